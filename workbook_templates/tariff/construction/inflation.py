"""The index, its forecast, and how the forecasting model was chosen and has fared."""

import math

import pandas as pd

from workbook_templates.kit import COUNT, GENERAL, NUMBER, PERCENT, YEAR, Chart, Sheet
from workbook_templates.tariff.construction.projection import POINTS
from workbook_templates.tariff.report import Report
from workbook_templates.tariff.tables import FINE, frame_table
from xlpricing.tariff.construction.outlook import Outlook
from xlpricing.tariff.construction.settings import Settings

_YEARS_SHOWN = 15
_GREY = 6


def _span(*tables: pd.DataFrame) -> tuple[float, float]:
    times = pd.concat([table["time"] for table in tables])
    return math.floor(times.min()), math.ceil(times.max())


def add_inflation(report: Report, outlook: Outlook, settings: Settings) -> None:
    sheet = report.sheet("Inflation", "The forecast of the index", columns=13)
    index, confidence = outlook.index, f"{settings.confidence:.0%}"
    sheet.text(
        f"The model is ARIMA {outlook.fit.model.name}, on values up to "
        f"{index._label(len(index) - 1)}. The {confidence} interval allows for future shocks like "
        "past ones, not for a change of regime."
    )
    recent = outlook.charts["history"].tail(_YEARS_SHOWN * index.per_year)
    ahead = outlook.charts["forecast"]

    def fan(title: str, column: str, prefix: str, look: str) -> Chart:
        series = [
            report.series("Published", recent.dropna(), "time", column),
            report.series("Forecast", ahead, "time", column),
            report.series(
                f"{confidence} interval", ahead, "time", f"{prefix}lower", "dashed", colour=_GREY
            ),
            report.series("", ahead, "time", f"{prefix}upper", "dashed", colour=_GREY),
        ]
        return Chart(
            title, "Year", "", series, x_format=YEAR, y_format=look, x_range=_span(recent, ahead)
        )

    sheet.charts(fan("Index", "index", "", COUNT), fan("Year-on-year rate", "rate", "rate_", "0%"))
    _backtest(sheet, outlook, confidence)
    sheet.heading("Coefficients")
    header, rows = outlook.fit.table()
    table = pd.DataFrame(rows, columns=header).astype(dict.fromkeys(header[1:], float))
    frame_table(sheet, "arima", table, {"estimate": "0.00000", "se": "0.00000"})
    sheet.flag(
        "arima_p_value",
        '(@arima_p_value<>"")*((@arima_p_value>0.05)<>(@arima_parameter="ljung_box"))',
    )
    sheet.note(
        "Red: a coefficient that does not differ from 0, or a Ljung-Box test that finds "
        "autocorrelation left in the residuals."
    )
    sheet.result(
        "arima_model",
        "The model, for XP_INDEX_FORECAST",
        "=" + report.book.quoted(str(outlook.fit.model)),
        "text",
    )
    if outlook.search:
        sheet.new_page()
        sheet.heading("Orders tried")
        sheet.note(
            "Forecasts from every quarter of the last ten years. The index error is that of "
            "ln(forecast / actual); the others are of the year-on-year rate. Of the orders "
            "within 5% of the least index error, that of least BIC is chosen. MAPE is blank if a "
            "rate came near 0."
        )
        header, rows = outlook.search.table()
        table = pd.DataFrame(rows, columns=header).astype(dict.fromkeys(header[5:], float))
        looks = dict.fromkeys(header[5:-1], POINTS) | {"mse": "0.00E+00"}
        labels = {name: f"RMSE, last {name.split('_')[1]} years" for name in header[10:13]}
        labels |= {"index_rmse": "Index RMSE", "mse": "MSE", "p": "p", "d": "d", "q": "q"}
        frame_table(sheet, "order", table, looks, labels)
        sheet.flag("order_status", '@order_status="chosen"', "#C6EFCE")


def _backtest(sheet: Sheet, outlook: Outlook, confidence: str) -> None:
    if outlook.backtest is None:
        return
    (seen, model), *_ = outlook.backtest.choices
    sheet.heading("How the method has fared")
    sheet.note(
        f"On the index up to {seen} the model was {model}. It was refitted every year and forecast "
        "every quarter, never seeing a later value. Errors are ln(forecast / actual); the naive "
        f"forecast continues the latest yearly rate. Coverage should be near {confidence}."
    )
    table = pd.DataFrame(map(vars, outlook.backtest.scores))
    labels = {"years": "Years ahead", "naive_rmse": "Naive RMSE"}
    frame_table(
        sheet, "inflation_backtest", table, dict.fromkeys(table.columns[2:], PERCENT), labels
    )


def add_index(report: Report, outlook: Outlook) -> None:
    sheet = report.sheet("Index", "Trend, season and autocorrelation of the index", columns=12)
    charts, model = outlook.charts, outlook.fit.model
    history = charts["history"]
    levels = [report.series("Index", history, "time", "index")]
    rates = [report.series("Index", history.dropna(), "time", "rate")]
    if "trend" in charts:
        levels.append(report.series("Trend", charts["trend"], "time", "trend", "dashed"))
    if "other" in charts:
        levels.append(report.series("Other index", charts["other"], "time", "index", colour=2))
        rates.append(
            report.series("Other index", charts["other"].dropna(), "time", "rate", colour=2)
        )
    span = _span(history)
    sheet.charts(
        Chart("Level", "Year", "", levels, x_format=YEAR, y_format=COUNT, x_range=span),
        Chart("Year-on-year rate", "Year", "", rates, x_format=YEAR, y_format="0%", x_range=span),
    )
    lags = charts["correlations"]

    def correlogram(column: str) -> Chart:
        series = [report.series("", lags, "lag", column, "bars")]
        series += [
            report.series("", lags, "lag", end, "dashed", colour=1) for end in ("lower", "upper")
        ]
        title = f"{column.upper()} of {model.series}, d = {model.d}"
        return Chart(title, "Lag", "", series, y_format="0.0")

    small = [correlogram("acf"), correlogram("pacf")]
    if "season" in charts:
        unit = outlook.index._unit
        bars = [report.series("", charts["season"], unit, "seasonal", "bars")]
        small.append(
            Chart("Season: gap to the trend", unit.capitalize(), "", bars, y_format=POINTS)
        )
    sheet.charts(*small, rows=15)
    sheet.heading(f"KPSS test of {model.series}: stationary if the p-value is over 0.05")
    looks = {"differences": GENERAL, "statistic": FINE, "p_value": NUMBER}
    frame_table(sheet, "kpss", charts["stationarity"], looks, {"p_value_is": "True p-value is"})
    if outlook.comparison:
        sheet.heading("Against the other index")
        sheet.note("Any two rising series correlate in level: judge by the rates.")
        looks = {"growth": POINTS, "other_growth": POINTS}
        frame_table(sheet, "comparison", pd.DataFrame([vars(outlook.comparison)]), looks)
