"""What a user may say about a file when the file alone does not settle it."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from xlpricing.errors import PricingError

_DECIMALS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
_SEPARATORS = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "pipe": "|", "space": " "}
_UNITS = {"units": 1.0, "hundreds": 1e2, "thousands": 1e3, "millions": 1e6, "billions": 1e9}
INDEX_BASES = ("levels", "rates", "percent", "chained", "factors", "cumulative")
RATE_BASES = ("multiply", "divide")
_CHOICES = {
    "date_order": ("dmy", "mdy", "ymd"),
    "repeated": ("latest", "sum", "keep"),
    "basis": INDEX_BASES + RATE_BASES,
}


@dataclass(frozen=True)
class ReadOptions:
    """How to read one file. Whatever is left at None is worked out from the file, or asked for.

    A column is named by its header (case and accents do not matter) or by its letter.
    """

    sheet: str | None = None  # "Fire", "2", "Fire!B4:H90", "Fire + Engineering" or "all"
    header_row: int | None = None
    amount: str | None = None  # a column, or a sum of them: "Paid + Outstanding - Recoveries"
    date: str | None = None  # the column of dates or years that dates a row
    claim_id: str | None = None  # "none": do not use any
    event: str | None = None
    development: str | None = None  # the column that orders one claim's valuations, or "none"
    repeated: str | None = None  # several amounts of one claim or year: "latest", "sum" or "keep"
    where: str | None = None  # "Line = Fire; Status <> Void"
    skip_rows: str | None = None  # "12, 40-45"
    decimal: str | None = None  # "." or ","
    date_order: str | None = None  # "dmy", "mdy" or "ymd"
    unit: float | str | None = None  # what one stands for: 1000, or "thousands"
    currency: str | None = None  # the currency to price in
    rates: Path | str | None = None  # the table that converts the others to it
    currency_column: str | None = None  # "none": the amounts are converted already
    basis: str | None = None  # what the figures of an index or of a rate table are
    encoding: str | None = None
    separator: str | None = None

    def __post_init__(self) -> None:
        def settle(name: str, value: object) -> None:
            object.__setattr__(self, name, value)

        if self.decimal is not None:
            if self.decimal.strip().lower() not in _DECIMALS:
                raise PricingError(f"--decimal is '{self.decimal}'; give point or comma")
            settle("decimal", _DECIMALS[self.decimal.strip().lower()])
        for name, choices in _CHOICES.items():
            if (word := getattr(self, name)) is not None:
                if word.strip().lower() not in choices:
                    raise PricingError(
                        f"--{name.replace('_', '-')} is '{word}'; give one of {', '.join(choices)}"
                    )
                settle(name, word.strip().lower())
        if self.separator is not None:
            settle("separator", _SEPARATORS.get(self.separator.lower(), self.separator))
            if len(self.separator) != 1 or self.separator in '"\r\n':
                raise PricingError(
                    f"--separator is '{self.separator}'; give one character, or tab or space"
                )
        if self.unit is not None:
            settle("unit", _unit(self.unit))
        if self.header_row is not None and self.header_row < 0:
            raise PricingError(
                f"--header-row is {self.header_row}; give the row's number, or 0 if there is none"
            )


def _unit(given: float | str) -> float:
    word = str(given).strip().lower()
    try:
        unit = _UNITS.get(word) or _UNITS.get(f"{word}s") or float(word)
    except ValueError:
        unit = math.nan
    if not 1e-9 <= unit <= 1e12:
        raise PricingError(f"--unit is '{given}'; give units, thousands, millions or a number")
    return unit


OPTION_NAMES = tuple(field.name for field in fields(ReadOptions))
_NEXT_OPTION = re.compile(
    rf";\s*(?=(?:{'|'.join(name.replace('_', '[-_]') for name in OPTION_NAMES)})\s*=)"
)


def with_typed(options: ReadOptions, typed: Mapping[str, str]) -> ReadOptions:
    """`options`, changed by texts that a user typed, such as {"header-row": "3"}."""
    changes: dict[str, Any] = {}
    for key, text in typed.items():
        name = key.strip().lower().replace("-", "_")
        if name not in OPTION_NAMES:
            raise PricingError(f"'{key}' is no reading option; use {', '.join(OPTION_NAMES)}")
        changes[name] = text.strip()
    if "header_row" in changes:
        if not re.fullmatch(r"[0-9]{1,7}", changes["header_row"]):
            raise PricingError(f"--header-row is '{changes['header_row']}'; give a row's number")
        changes["header_row"] = int(changes["header_row"])
    return replace(options, **changes)


def split_source(source: Path | str, options: ReadOptions) -> tuple[Path, ReadOptions]:
    """The file and the options of "book.xlsx#Sheet" or "book.xlsx#sheet=EPI;unit=1000"."""
    text = str(source)
    cuts = [match.start() for match in re.finditer("#", text)]
    cut = next((cut for cut in cuts if _is_file(text[:cut])), None)
    if cut is None or _is_file(text):
        return Path(text), options
    typed = {}
    for part in filter(None, _NEXT_OPTION.split(text[cut + 1 :])):
        key, equals, value = part.partition("=")
        typed[key if equals else "sheet"] = value if equals else part
    return Path(text[:cut]), with_typed(options, typed)


def _is_file(text: str) -> bool:
    try:
        return Path(text).is_file()
    except OSError:  # a name too long for the system
        return False
