"""The tariff as plain tables, and a sheet that prices one new policy from them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from workbook_templates.kit import (
    AMOUNT,
    COUNT,
    FACTOR,
    GENERAL,
    NUMBER,
    PERCENT,
    RATE,
    TEXT,
    Area,
    Calc,
    Data,
    Input,
    Sheet,
)
from workbook_templates.tariff import quoting
from workbook_templates.tariff.construction.models import title_of
from workbook_templates.tariff.construction.projection import POINTS
from workbook_templates.tariff.report import Report
from workbook_templates.tariff.tables import FINE, cells_of, width_of
from xlpricing.tariff import Bands, Rating, Slope
from xlpricing.tariff.construction.bands import band_bounds
from xlpricing.tariff.construction.covers import Cover
from xlpricing.tariff.construction.grades import graded_table
from xlpricing.tariff.construction.job import Study
from xlpricing.tariff.construction.model import DELAY_COLUMNS
from xlpricing.tariff.construction.settings import Settings

_GRADE_COLOURS = {"green": "#C6EFCE", "grey": "#E4E4E4", "red": None}


def _without_delay(rating: Rating) -> Rating:
    kept = (each for each in rating.effects if each.term.column not in DELAY_COLUMNS)
    return replace(rating, effects=tuple(kept))


def _ratings(cover: Cover) -> dict[str, Rating]:
    """In reading order, each with its delay terms last, where the quote finds them."""
    ratings = cover.fit.model.ratings
    parts = sorted(
        ratings, key=lambda part: ("count", "nil", "beyond", "band").index(part.split("_")[0])
    )
    return {
        part: replace(
            ratings[part],
            effects=tuple(
                sorted(ratings[part].effects, key=lambda e: e.term.column in DELAY_COLUMNS)
            ),
        )
        for part in parts
    }


def add_tariff(report: Report, cover: Cover) -> None:
    sheet = report.sheet(f"{cover.name.capitalize()} tariff", f"The {cover.name} tariff", 11)
    sheet.note(
        "Editing a coefficient moves the Quote sheet, not the projection. The grade is green for a "
        "standard error under 50% of the coefficient, grey to 75% and red above; it measures the "
        "gap to the base only. A level without a standard error is the base, or was filled in."
    )
    for part, rating in _ratings(cover).items():
        sheet.heading(title_of(part, cover.fit.model.edges))
        _table(
            sheet, f"{cover.name}_{part}", rating, graded_table(rating, cover.fit.glms.get(part))
        )


def _table(sheet: Sheet, name: str, rating: Rating, table: pd.DataFrame) -> None:
    """Laid out and named as `quoting.live_rating` expects."""

    def data(column: str, look: str) -> Data:
        values = cells_of(table[column])
        return Data(column, column, values, look, width=width_of(values))

    ratio = '=IF(@kind="slope","",EXP(@coefficient))'
    columns: list[Data | Calc] = [
        *(data(column, TEXT) for column in ("factor", "kind", "level")),
        data("start", GENERAL),
        Input("coefficient", "coefficient", cells_of(table["coefficient"]), FINE),
        Calc(
            "relativity",
            "odds" if rating.link == "logit" else "relativity",
            ratio,
            "#,##0.0000",
            strong=True,
        ),
    ]
    if table["se"].notna().any():
        columns += [data("se", FINE), data("se_share", PERCENT), data("grade", TEXT)]
        columns += [data("weight", COUNT), data("group", TEXT)]
    body = sheet.table(name, columns)
    for grade, colour in _GRADE_COLOURS.items() if table["se"].notna().any() else ():
        sheet.flag(f"{name}_grade", f'@{name}_grade="{grade}"', colour)
    row = body.row + 1 + len(rating.constants)
    sheet.book.define(f"{name}_base", Area(sheet.name, body.row, body.column + 4, row - body.row))
    for index, effect in enumerate(rating.effects, 1):
        for place, part in enumerate(("level", "start", "coefficient"), 2):
            area = Area(sheet.name, row, body.column + place, len(effect.coefficients))
            sheet.book.define(f"{name}_{index}_{part}", area)
        row += len(effect.coefficients)


def _typical(years: pd.DataFrame, columns: list[str]) -> dict[str, Any]:
    latest = years[years["year"] == years["year"].max()]
    risk: dict[str, Any] = {}
    for column in columns:
        values = latest[column].dropna().sort_values()
        if values.empty:
            risk[column] = None
        elif pd.api.types.is_numeric_dtype(values):
            risk[column] = values.iloc[len(values) // 2]
        else:
            risk[column] = values.mode().iloc[0]
    return risk


def add_quote(report: Report, study: Study, settings: Settings) -> None:
    opening = settings.last_year + 1
    sheet = report.sheet("Quote", f"Pure premium of one policy-year in {opening}", columns=14)
    sheet.note("Expected claim cost, with no expenses, margin or discounting.")
    tables = {
        f"{name}_{part}": _without_delay(rating)
        for name, cover in study.covers.items()
        for part, rating in _ratings(cover).items()
    }
    columns = list(dict.fromkeys(column for each in tables.values() for column in each.columns))
    risk = _typical(study.portfolio.years, [column for column in columns if column != "year"])
    inputs = quoting.risk_inputs(sheet, risk, quoting.level_choices(tables)) | {
        "year": str(opening)
    }
    if "decennial" in study.covers:
        label = f"Inflation after {study.outlook.years[-1]}"
        rate = np.round(study.outlook.rates[-1], 4)
        sheet.input("later_inflation", label, float(rate), POINTS, between=(-0.5, 1))
    sheet.skip()
    for name in study.covers:
        label = f"{name.capitalize()} cover"
        sheet.result(f"{name}_premium", f"{label}, before inflation", f"=SUM({name}_quote_cost)")
        inflated = f"=SUM({name}_quote_inflated)"
        sheet.result(f"{name}_premium_inflated", f"{label}, with inflation", inflated, strong=True)
    quoting.unpriced_warning(sheet, "+".join(f"{name}_premium" for name in study.covers))
    for cover in study.covers.values():
        sheet.heading(f"{cover.name.capitalize()} cover, by year of occurrence")
        _by_delay(sheet, cover, settings)
    sheet.widths.update(dict.fromkeys(range(1, 40), 11.5))
    workings = report.sheet("Quote factors", "The quoted risk's coefficients, before the delay", 6)
    for cover in study.covers.values():
        _linear_predictors(workings, cover, inputs)


def _linear_predictors(sheet: Sheet, cover: Cover, inputs: Mapping[str, str]) -> None:
    for part, whole in _ratings(cover).items():
        rating, table = _without_delay(whole), f"{cover.name}_{part}"
        if rating.effects:
            sheet.heading(f"{cover.name.capitalize()}: {title_of(part, cover.fit.model.edges)}")
            label = "At the base delay" if rating != whole else "Result"
            look = AMOUNT if part.startswith("band") else FINE
            quoting.live_rating(sheet, f"{table}_risk", label, rating, table, inputs, look)


def _mean(table: str, rating: Rating, pooled_delay: int) -> str:
    """A formula for a model's mean at the row's delay."""
    own = len(_without_delay(rating).effects)
    terms = [f"{table}_risk_linear" if own else f"SUM({table}_base)"]
    pooled = f"MIN(@delay,{pooled_delay})"
    for index, effect in enumerate(rating.effects[own:], own + 1):
        values, starts = f"{table}_{index}_coefficient", f"{table}_{index}_start"
        if isinstance(effect.term, Slope):
            terms.append(f"{values}*{pooled}^{effect.term.power}")
        elif isinstance(effect.term, Bands):
            terms.append(f'INDEX({values},1+SUMPRODUCT(({starts}&""<>"")*({starts}<={pooled})))')
        else:
            terms.append(f"INDEX({values},@delay+1)")
    # Without @delay the kit would write one array formula, whose single value fills one row only.
    linear = "+".join(terms) + ("+0*@delay" if len(terms) == 1 else "")
    return f"EXP({linear})" if rating.link == "log" else f"1/(1+EXP(-({linear})))"


def _by_delay(sheet: Sheet, cover: Cover, settings: Settings) -> None:
    model, name, horizon = cover.fit.model, cover.name, settings.years
    means = {
        part: _mean(f"{name}_{part}", rating, model.pooled_delay)
        for part, rating in _ratings(cover).items()
    }
    bands = range(1, len(model.edges) + 2)
    shares, costs = [], []
    for band, (low, high) in zip(bands, band_bounds(model.edges), strict=True):
        reached = "(1" + "".join(f"-@share_{before}" for before in range(1, band)) + ")"
        stays = f"*(1-{means[f'beyond_{band}']})" if band < bands[-1] else ""
        shares.append(Calc(f"share_{band}", f"Share of band {band}", f"={reached}{stays}", RATE))
        mean = f"MAX({means[f'band_{band}']},{low!r})"
        mean = f"MIN({mean},{high!r})" if stays else mean
        if band == 1:
            slope, level = model.fee_line
            mean = f"{slope!r}*{mean}+{level!r}"
        costs.append(Calc(f"mean_{band}", f"Mean of band {band}", f"={mean}", COUNT))
    mixed = "+".join(f"@share_{band}*@mean_{band}" for band in bands)
    factor = "=INDEX(projection_factor,@delay+1)"
    if name == "decennial":
        later = f"(1+later_inflation)^MAX(@delay+1-{horizon},0)"
        factor = f"=INDEX(projection_factor,MIN(@delay+1,{horizon}))*{later}"
    sheet.table(
        f"{name}_quote",
        [
            Data("delay", "Delay", cover.projection.unit["delay"], COUNT),
            Calc("frequency", "Frequency", f"={means['count']}", "0.00000"),
            Calc("nil", "Nil", f"={means['nil']}", PERCENT),
            *shares,
            *costs,
            Calc("cost", "Cost", f"=@frequency*(1-@nil)*({mixed})", NUMBER),
            Calc("factor", "Inflation factor", factor, FACTOR),
            Calc("inflated", "With inflation", "=@cost*@factor", NUMBER, strong=True),
        ],
    )
