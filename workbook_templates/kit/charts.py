"""Native charts over defined names."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Literal

from workbook_templates.kit.grid import Area, Label
from workbook_templates.kit.styles import GENERAL, GREY, NAVY, RULE, SERIES_COLOURS

Bounds = tuple[float | None, float | None]


@dataclass(frozen=True)
class Series:
    """`x` and `y` are defined names. An empty `label` keeps the series out of the legend."""

    label: Label
    x: str
    y: str
    style: Literal["line", "dashed", "points", "line_points", "bars"] = "line"
    colour: int | None = None  # a place in the palette; omitted: the series' own place
    secondary: bool = False  # against a second axis, on the right


@dataclass(frozen=True)
class Chart:
    """A scatter chart or, with any bars or with `categories`, a chart over the labels in x."""

    title: Label
    x_title: Label
    y_title: Label
    series: Sequence[Series]
    _: KW_ONLY
    log_x: bool = False
    log_y: bool = False
    x_format: str = GENERAL
    y_format: str = GENERAL
    x_range: Bounds = (None, None)
    y_range: Bounds = (None, None)
    y2_title: Label = ""
    y2_format: str = GENERAL
    categories: bool = False
    stacked: bool = False
    horizontal: bool = False  # for bars alone


def _font(size: int, colour: str = GREY, bold: bool = False) -> dict[str, Any]:
    return {"name": "Calibri", "size": size, "color": colour, "bold": bold}


def _axis(
    title: str,
    number_format: str,
    log: bool = False,
    bounds: Bounds = (None, None),
    grid: bool = True,
) -> dict[str, Any]:
    return {
        "name": title,
        "name_font": _font(9),
        "num_font": _font(8),
        "num_format": number_format,
        "log_base": 10 if log else None,
        "min": bounds[0],
        "max": bounds[1],
        "label_position": "low",
        "crossing": "min" if log else None,
        "line": {"color": "#BFBFBF"},
        "major_gridlines": {"visible": grid, "line": {"color": RULE, "width": 0.5}},
    }


def _look(style: str, colour: str) -> dict[str, Any]:
    if style == "bars":
        return {"fill": {"color": colour}, "gap": 60}
    marker = {"type": "circle", "size": 4, "fill": {"color": colour}, "border": {"color": colour}}
    lines = {
        "points": {"none": True},
        "dashed": {"color": colour, "width": 1, "dash_type": "dash"},
    }
    return {
        "line": lines.get(style, {"color": colour, "width": 1.75}),
        "marker": marker if style.endswith("points") else {"type": "none"},
    }


def with_log_floors(chart: Chart, cells: Callable[[str], Iterable[Any]]) -> Chart:
    """Start a log axis of large amounts at their decade, as Excel is reported to start it at 1."""

    def bounds(log: bool, given: Bounds, names: Iterable[str]) -> Bounds:
        if not log or given[0] is not None:
            return given
        drawn = (cell for name in names for cell in cells(name) if isinstance(cell, float | int))
        least = min((cell for cell in drawn if cell > 0), default=0)
        return (10.0 ** math.floor(math.log10(least)), given[1]) if least >= 10 else given

    heights = (series.y for series in chart.series if not series.secondary)
    return replace(
        chart,
        x_range=bounds(chart.log_x, chart.x_range, (series.x for series in chart.series)),
        y_range=bounds(chart.log_y, chart.y_range, heights),
    )


def draw(
    workbook: Any, chart: Chart, say: Callable[[Label], str], locate: Callable[[str], Area]
) -> Any:
    """The XlsxWriter chart."""
    bars = [series for series in chart.series if series.style == "bars"]
    others = [series for series in chart.series if series.style != "bars"]
    scatter = not bars and not chart.categories
    if bars:
        kind = {"type": "bar" if chart.horizontal else "column"}
        main = workbook.add_chart(kind | ({"subtype": "stacked"} if chart.stacked else {}))
    elif scatter:
        main = workbook.add_chart({"type": "scatter", "subtype": "straight_with_markers"})
    else:
        main = workbook.add_chart({"type": "line"})
    lines = workbook.add_chart({"type": "line"}) if bars and others else main

    for series in bars + others:
        place = chart.series.index(series) if series.colour is None else series.colour
        owner = main if series.style == "bars" else lines
        owner.add_series(
            {
                "name": say(series.label).lstrip("=") or " ",
                "categories": f"={locate(series.x).reference}",
                "values": f"={locate(series.y).reference}",
                "y2_axis": series.secondary,
            }
            | _look(series.style, SERIES_COLOURS[place % len(SERIES_COLOURS)])
        )
        if series.secondary:
            right = _axis(say(chart.y2_title), chart.y2_format, grid=False)
            owner.set_y2_axis(right | {"label_position": "next_to"})
    if lines is not main:
        main.combine(lines)

    x_axis = _axis(say(chart.x_title), chart.x_format, chart.log_x, chart.x_range, grid=scatter)
    y_axis = _axis(say(chart.y_title), chart.y_format, chart.log_y, chart.y_range)
    if chart.horizontal:  # XlsxWriter's x is then the axis of the values
        x_axis, y_axis = y_axis | {"label_position": "high"}, x_axis | {"reverse": True}
    main.set_x_axis(x_axis)
    main.set_y_axis(y_axis)
    main.set_title({"name": say(chart.title).lstrip("="), "name_font": _font(11, NAVY, True)})
    unnamed = [place for place, series in enumerate(bars + others) if not series.label]
    if len(chart.series) - len(unnamed) > 1:
        main.set_legend({"position": "bottom", "font": _font(9), "delete_series": unnamed})
    else:
        main.set_legend({"none": True})
    main.set_chartarea({"border": {"color": RULE}})
    main.show_na_as_empty_cell()
    return main
