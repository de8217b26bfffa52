"""What every tariff's workbook has: curves, tables by level, the log and the settings."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from workbook_templates.kit import GENERAL, PERCENT, Book, Chart, Series, Sheet
from workbook_templates.tariff.job_sheet import settings_rows
from workbook_templates.tariff.tables import format_of, frame_table, label_of, slugs, wrap
from xlpricing.tariff.log import Log
from xlpricing.tariff.settings import JobSettings, Source

_GREY, _PALE = 6, 3  # places in the palette
_CHART_ROWS = 15


class Report:
    """A tariff's workbook under construction. The points of curves go on a last sheet."""

    def __init__(self, kind: str) -> None:
        self.book = Book(f"{kind}_tariff", title=f"{kind.capitalize()} tariff")
        self._points = self.book.sheet("Chart data")
        self._count = 0

    def sheet(self, name: str, title: str | None = None, columns: int = 10) -> Sheet:
        return self.book.sheet(name, title, columns=columns)

    def series(
        self, label: str, table: pd.DataFrame, x: str, y: str, style: Any = "line", **look: Any
    ) -> Series:
        """Two columns of a table as a chart's series."""
        self._count += 1
        name, pairs = f"points_{self._count}", pd.DataFrame({"x": table[x], "y": table[y]})
        labels = {"x": label_of(x), "y": f"{label_of(y)}: {label}" if label else label_of(y)}
        frame_table(self._points, name, pairs, {"x": GENERAL, "y": GENERAL}, labels)
        self._points.beside()
        return Series(label, f"{name}_x", f"{name}_y", style, **look)

    def curves(
        self,
        title: str,
        tables: Mapping[str, pd.DataFrame],
        x: str,
        y: str,
        style: str = "line",
        **options: Any,
    ) -> Chart:
        """One series a table. `options` are the chart's, and may be `x_title` and `y_title`."""
        series = [self.series(label, table, x, y, style) for label, table in tables.items()]
        titles = options.pop("x_title", label_of(x)), options.pop("y_title", label_of(y))
        return Chart(title, *titles, series, **options)

    def lorenz(
        self, tables: Mapping[str, pd.DataFrame], title: str = "Lorenz curves", of: str = "exposure"
    ) -> Chart:
        """Tables from `validation.lorenz`, by model."""
        axes = f"Share of {of}, lowest prediction first", "Share of actual"
        return self._in_unit_square(title, tables, *axes)

    def roc(self, tables: Mapping[str, pd.DataFrame], title: str = "ROC curves") -> Chart:
        """Tables from `validation.roc`, by model."""
        return self._in_unit_square(title, tables, "False positive rate", "True positive rate")

    def _in_unit_square(
        self, title: str, tables: Mapping[str, pd.DataFrame], x_title: str, y_title: str
    ) -> Chart:
        series = [self.series(label, table, *table.columns[:2]) for label, table in tables.items()]
        diagonal = pd.DataFrame({"x": [0, 1], "y": [0, 1]})
        series.append(self.series("", diagonal, "x", "y", "dashed", colour=_GREY))
        square: dict[str, Any] = {"x_range": (0, 1), "y_range": (0, 1)}
        return Chart(title, x_title, y_title, series, x_format="0%", y_format="0%", **square)

    def lift(self, table: pd.DataFrame, title: str = "Lift") -> Chart:
        """A table from `validation.lift`."""
        series = [
            self.series("Actual", table, "group", "actual", "bars", colour=_PALE),
            self.series("Expected", table, "group", "expected", "line_points"),
        ]
        return Chart(
            title,
            "Group of equal exposure, lowest prediction first",
            "Rate",
            series,
            y_range=(0, None),
        )

    def bars(self, title: str, table: pd.DataFrame, x: str, y: str, **options: Any) -> Chart:
        """Horizontal bars of `y` for the labels in `x`, such as importances or missing shares."""
        series = [self.series("", table, x, y, "bars")]
        options = {"y_format": "0%" if format_of(table[y]) == PERCENT else GENERAL} | options
        return Chart(title, "", label_of(y), series, horizontal=True, **options)

    def finish(self, log: Log, settings: JobSettings) -> Book:
        """Add the log and the settings, and put the charts' points last."""
        sheet = self.sheet("Log", "What was done to the data", columns=4)
        sheet.note("Lines marked as warnings may move the price: read them before using it.")
        body = frame_table(sheet, "log", log.table().astype({"rows": float}), freeze=True)
        wrap(sheet, body, 1, 110)
        sheet.flag("log_detail", '@log_flag="warning"')

        values = asdict(settings)
        for each in settings.declared():  # the workbook travels, and its author's folders need not
            if each.kind == Source and values[each.name]:
                file, mark, rest = values[each.name].rpartition("#")
                values[each.name] = Path(file).name + mark + rest if mark else Path(rest).name
        sheet = self.sheet("Settings", "The job's settings", columns=3)
        settings_rows(sheet, settings.declared(), values, editable=False)
        self.book.sheets.remove(self._points)
        if self._count:
            self.book.sheets.append(self._points)
        return self.book


def warnings_block(sheet: Sheet, log: Log, most: int = 8) -> None:
    """The log's warnings, for a first sheet."""
    if log.warnings:
        sheet.heading("Warnings")
    for warning in log.warnings[:most]:
        sheet.verbatim(warning, role="warning")
    if len(log.warnings) > most:
        sheet.note("There are more on the Log sheet.")


def by_level(
    sheet: Sheet,
    name: str,
    title: str,
    table: pd.DataFrame,
    lines: Sequence[str],
    y_title: str = "",
    bars: str = "exposure",
    formats: Mapping[str, str] | None = None,
    labels: Mapping[str, str] | None = None,
) -> None:
    """A one-way or actual-against-expected table, and beside it its `lines` over the `bars`.

    The table's first column holds the levels. `title` may hold users' text.
    """
    sheet.skip()
    sheet.below()
    sheet.verbatim(title, len(table.columns), role="heading")
    frame_table(sheet, name, table, formats, labels)
    names = {c: f"{name}_{slug}" for c, slug in zip(table, slugs(table.columns), strict=True)}
    x, said = names[table.columns[0]], {c: (labels or {}).get(c) or label_of(c) for c in table}
    series = [Series(said[bars], x, names[bars], "bars", _PALE)]
    colours = [place for place in range(8) if place != _PALE]
    series += [
        Series(said[column], x, names[column], "line_points", colours[place % 7], secondary=True)
        for place, column in enumerate(lines)
    ]
    look = (formats or {}).get(lines[0]) or format_of(table[lines[0]])
    right: dict[str, Any] = {"y2_title": y_title or said[lines[0]], "y2_format": look}
    slanted = sum(len(str(level)) for level in table.iloc[:, 0]) > 120
    sheet.beside()
    chart = Chart(title, "", said[bars], series, y_format="#,##0", y_range=(0, None), **right)
    sheet.charts(chart, columns=6, rows=_CHART_ROWS + 5 * slanted)
    sheet.below()
