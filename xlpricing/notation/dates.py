"""Dates, months and years, as typed in English, French, German, Spanish or Italian."""

import datetime
import re
from typing import NamedTuple

from xlpricing.notation.numbers import plain_form
from xlpricing.notation.words import unaccented

ORDERS = ("dmy", "mdy", "ymd")
FIRST_YEAR, LAST_YEAR = 1900, 2100


class When(NamedTuple):
    """A year, with the month and the day where they are known (0 where not)."""

    year: int
    month: int = 0
    day: int = 0

    @property
    def date(self) -> datetime.date | None:
        return datetime.date(*self) if self.day else None


_MONTH_NAMES = (
    "january janvier januar janner enero gennaio",
    "february fevrier februar febrero febbraio",
    "march mars marz maerz mrz marzo",
    "april avril abril aprile",
    "may mai mayo maggio",
    "june juin juni junio giugno",
    "july juillet juli julio luglio",
    "august aout agosto",
    "september septembre septiembre setiembre settembre",
    "october octobre oktober octubre ottobre",
    "november novembre noviembre",
    "december decembre dezember diciembre dicembre",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_FILLERS = """
st nd rd th er de del of the le el il am den o г
monday tuesday wednesday thursday friday saturday sunday mon tue wed thu fri sat sun
lundi mardi mercredi jeudi vendredi samedi dimanche montag dienstag mittwoch donnerstag freitag
samstag sonntag lunes martes miercoles jueves viernes sabado domingo lunedi martedi mercoledi
giovedi venerdi sabato domenica
"""
_YEAR_WORDS = """
year yr ay uy uwy uw fy cy py yoa accident underwriting loss annee exercice survenance jahr
schadenjahr zeichnungsjahr gj ano ejercicio anno esercizio e f p est estimate estimated estime
estimation forecast budget plan projected proj prevision previsionnel prev prognose schatzung
estimado stima actual revised rev provisional ytd epi geschatzt previsto stimato presupuesto
"""
_IGNORED = frozenset(_FILLERS.split())
_BESIDE_A_YEAR = frozenset(_YEAR_WORDS.split())
_TIME = re.compile(
    r"(?:(?<=\d)t|[ ,]+|(?<=\d{4}):)\d{1,2}[:h]\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]\.?m\.?)? ?"
    r"(?:z|utc|gmt|ces?t|uhr)? ?(?:[+-]\d\d:?(?:\d\d)?)?$"
)
_INNER_OR_DOTTED_TIME = re.compile(
    r" \d\d:\d\d:\d\d(?: [a-z]{3,4})?(?= \d{4}$)|(?<=[./-]\d{4}) \d\d?\.\d\d(?:\.\d\d)?$"
)
_SPAN = re.compile(r" (?:-|to|au|bis|al) |(?<=[./]\d{4})-(?=\d\d?[./]\d\d?[./])")
_DAY_SPAN = re.compile(r"^(\d{1,2})\.?-\d{1,2}(?=[./]\d{1,2}[./]\d|\.? [a-z])")
_QUARTER = re.compile(r"(?:[qt]([1-4])|([1-4])[qt])\W*(\d{4})|(\d{4})\W*[qt]([1-4])")
_SERIAL_ZERO = datetime.date(1899, 12, 30)


def _full_year(digits: str) -> int:
    if len(digits) == 2:
        return int(digits) + (1900 if int(digits) >= 50 else 2000)
    return int(digits) if len(digits) == 4 else 0


def _when(year: str, month: int | str = 0, day: int | str = 0) -> When | None:
    when = When(_full_year(year), int(month), int(day))
    if not FIRST_YEAR <= when.year <= LAST_YEAR or (month != 0 and not 1 <= when.month <= 12):
        return None
    if day != 0:
        try:
            datetime.date(*when)
        except (ValueError, OverflowError):
            return None
    return when


def _any_order(when: When | None) -> dict[str, When]:
    return {} if when is None else dict.fromkeys(ORDERS, when)


def _by_order(**whens: When | None) -> dict[str, When]:
    return {order: when for order, when in whens.items() if when is not None}


def number_readings(number: float) -> dict[str, When]:
    """A number as a year (2019), a spreadsheet's serial day (43500), 201903 or 20190314."""
    if 10_000 <= number < 73_000:
        day = _SERIAL_ZERO + datetime.timedelta(days=int(number))
        return _any_order(When(day.year, day.month, day.day))
    if not 0 < number < 1e8 or number != int(number):
        return {}
    digits = str(int(number))
    if len(digits) == 4:
        return _any_order(_when(digits))
    if len(digits) == 6:
        return _any_order(_when(digits[:4], digits[4:]))
    if len(digits) < 7:
        return {}
    digits = digits.zfill(8)
    return _any_order(_when(digits[:4], digits[4:6], digits[6:])) or _by_order(
        dmy=_when(digits[4:], digits[2:4], digits[:2]),
        mdy=_when(digits[4:], digits[:2], digits[2:4]),
    )


def _with_month_name(month: int, numbers: list[str], month_first: bool) -> dict[str, When]:
    if len(numbers) == 1:
        return _any_order(_when(numbers[0], month))
    if len(numbers) != 2:
        return {}
    day, year = numbers[::-1] if len(numbers[0]) == 4 and not month_first else numbers
    return _any_order(_when(year, month, day))


def _numeric(numbers: list[str], text: str) -> dict[str, When]:
    if len(numbers) == 2:
        first, second = numbers
        if len(first) != 4:
            return _any_order(_when(second, first)) if len(second) == 4 else {}
        if "," in text or " " in text.replace(" / ", "").replace(" - ", ""):
            return {}
        # 2019/20 is a treaty year. 2011/12 may be one or a December: the year is the same.
        follows = second in (str(int(first) + 1), str(int(first) + 1)[2:])
        month = _when(first, second) if len(second) <= 2 else None
        return _any_order(month or (_when(first) if follows else None))
    if len(numbers) != 3:
        return {}
    first, second, third = numbers
    if len(first) == 4:
        return _any_order(_when(first, second, third))
    if len(first) > 2 or len(second) > 2:
        return {}
    dotted = "." in text  # no country writes the month first with points
    day_first = _when(third, second, first)
    return _by_order(
        dmy=day_first,
        mdy=None if dotted and day_first else _when(third, first, second),
        ymd=_when(first, second, third) if len(third) <= 2 else None,
    )


def readings(text: str) -> dict[str, When]:
    """What `text` means under each order of day, month and year that gives it a meaning."""
    if len(text) > 60:
        return {}
    text = unaccented(plain_form(text).rstrip("*†¹²³ ")).lower()
    if re.fullmatch(r"\d{4,8}([.,]0+)?|\d{5}[.,]\d+", text):
        return number_readings(float(text.replace(",", ".")))
    first, *rest = _SPAN.split(text, maxsplit=1)
    if rest and readings(rest[0]) and (start := readings(first)):
        return start
    text = _DAY_SPAN.sub(r"\1", _TIME.sub("", _INNER_OR_DOTTED_TIME.sub("", text)))
    if quarter := _QUARTER.fullmatch(text):
        number = int(quarter[1] or quarter[2] or quarter[5])
        return _any_order(_when(quarter[3] or quarter[4], 3 * number - 2))
    text = re.sub(r"[年月日년월일]|(?<=\d{4})m(?=\d\d$)", "-", text)
    if re.search(r"[^\w\s./,'():°-]|^-", text):
        return {}
    numbers = re.findall(r"\d+", text)
    words = [word for word in re.findall(r"[^\W\d_]+", text) if word not in _IGNORED]
    if any(len(number) > 4 for number in numbers):
        return {}
    if len(words) == 1 and words[0] in _MONTHS:
        return _with_month_name(_MONTHS[words[0]], numbers, text.startswith(words[0]))
    if not _BESIDE_A_YEAR.issuperset(words):
        return {}
    if len(numbers) == 1:
        short = len(numbers[0]) == 2 and words[:1] in (["fy"], ["ay"], ["uy"], ["uwy"])
        return _any_order(_when(numbers[0])) if short or len(numbers[0]) == 4 else {}
    return _numeric(numbers, re.sub(r"^\D+|\D+$", "", text))
