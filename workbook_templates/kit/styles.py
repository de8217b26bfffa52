"""Number formats, colours, and the look of each role that a cell can play."""

from typing import Any

AMOUNT = "[>=1000]#,##0;[<=-1000]-#,##0;#,##0.00"  # reads well in units and in millions
COUNT = "#,##0"
DATE = "yyyy-mm-dd"
FACTOR = "0.000"
GENERAL = "General"
NUMBER = "#,##0.00"
PERCENT = "0.0%"
RATE = "0.000%"
TEXT = "text"  # left-aligned General: Excel's own text format would stop a formula calculating
YEAR = "0"

NAVY, GREY, RULE = "#1F3864", "#666666", "#D9DEE7"
SERIES_COLOURS = (NAVY, "#D55E00", "#009E73", "#56A0D3", "#CC79A7", "#E69F00", "#7F7F7F", "#000000")

MARGIN_WIDTH, COLUMN_WIDTH, LINE_HEIGHT = 2, 15, 13.5

_RULED = {"bottom": 1, "bottom_color": RULE}
_PROSE = {"text_wrap": True, "align": "left"}
_ROLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 16, "font_color": NAVY, "align": "left"},
    "heading": {"bold": True, "font_size": 12, "font_color": NAVY, "bottom": 2, "align": "left"}
    | {"bottom_color": NAVY},
    "text": _PROSE,
    "note": _PROSE | {"font_color": GREY},
    "warning": _PROSE | {"font_color": "#9C0006", "bold": True},
    "aside": {"font_color": GREY, "font_size": 9, "indent": 1, "align": "left"},
    "label": _RULED | {"align": "left"},
    "header": {"bold": True, "font_color": "#FFFFFF", "bg_color": NAVY, "text_wrap": True},
    "key": {"font_color": "#8C96A8", "font_size": 7, "bg_color": "#F3F5F9"},
    "input": {"font_color": "#0000FF", "bg_color": "#FFFBE6", "border": 1, "locked": False}
    | {"border_color": "#E3DCB8"},
    "value": _RULED,
    "strong": _RULED | {"bold": True, "bg_color": "#E8EEF8"},
    "total": {"bold": True, "top": 1, "top_color": NAVY},
}
_VALUES = ("input", "value", "strong", "total")
ALERT = {"bg_color": "#FFC7CE", "font_color": "#9C0006"}
BASE = {"font_name": "Calibri", "font_size": 10, "valign": "vcenter"}


def properties(role: str, number_format: str) -> dict[str, Any]:
    """XlsxWriter's format properties for a cell."""
    if number_format == TEXT:
        return BASE | {"align": "left", "indent": 1} | _ROLES[role]
    if role in ("header", "key"):
        return BASE | {"align": "right", "indent": 1} | _ROLES[role]
    # A margin in the format, since LibreOffice drops the indent of some numbers.
    if role in _VALUES:
        number_format = ";".join(f"{section}_)_)" for section in number_format.split(";"))
    return BASE | {"align": "right", "num_format": number_format} | _ROLES[role]
