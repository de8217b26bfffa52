"""Reading an index, given as levels, as yearly rates or as as-if factors."""

import math
import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from statistics import fmean, median

from xlpricing.errors import PricingError
from xlpricing.notation.words import folded
from xlpricing.submission.money import remarks
from xlpricing.submission.options import INDEX_BASES, ReadOptions, split_source
from xlpricing.submission.records import Flag, Yearly
from xlpricing.submission.yearly import Reading, check_positive, leaps, part_years, read_yearly

_CHAINED = re.compile(r"(previous|prior|last) year|vorjahr|annee precedente|ano anterior")
_CUMULATIVE = re.compile(r"[ck]umul|\b(since|depuis|seit|desde|dal|to) (19|20)\d\d")
_IN_PERCENT = re.compile(r"%|percent|pct|pour ?cent|prozent")


def _words(reading: Reading) -> str:
    around = (text for _, text in remarks(reading.ledger))
    return folded(" ".join([reading.measure.columns[0].name, *around]))


def _percent_marks(reading: Reading) -> set[bool]:
    column, used = reading.measure.columns[0], reading.ledger.having("used")
    return {reading.figures.is_percent(line.row, column) for line in used if line.amount}


def _yearly_or_cumulative(reading: Reading, values: list[float], basis: str) -> str:
    """`basis`, unless the changes seem to run from one base year: yearly ones go up and down."""
    column = reading.measure.columns[0]
    steps = [after - before for before, after in pairwise(values)]
    rising, falling = (all(sign * step > 0 for step in steps) for sign in (1, -1))
    anchored = (rising and values[0] == 0) or (falling and values[-1] == 0)
    headed = _CUMULATIVE.search(folded(column.name))
    if headed and anchored:
        return "cumulative"
    said = headed or (_CUMULATIVE.search(_words(reading)) and (rising or falling))
    enough = 6 if not anchored else 3 if column.role == "index" else 5
    if said or ((rising or falling) and len(values) >= enough):
        raise PricingError(
            f"{reading.ledger.table.sheet.place()}: {column} could hold yearly or cumulative "
            f"changes; say which with --basis {basis} or --basis cumulative"
        )
    return basis


def _cumulated(reading: Reading, changes: list[float]) -> list[float]:
    """Levels from changes since a base year or, where they fall towards 0, up to today."""
    points = _IN_PERCENT.search(_words(reading)) or max(map(abs, changes)) > 1.5
    scale = 100 if points and True not in _percent_marks(reading) else 1
    growths = [1 + change / scale for change in changes]
    if not all(1e-30 < growth < 1e30 for growth in growths):
        place = reading.ledger.table.sheet.place()
        raise PricingError(f"{place}: a cumulative change is impossible; correct it or --basis")
    to_today = changes[0] > changes[-1] >= 0
    return [100 / growth if to_today else 100 * growth for growth in growths]


def _basis(reading: Reading, values: list[float]) -> str:
    """Whether the figures are levels, yearly rates (0.03 or 3) or factors to today's money."""
    ledger, column, given = reading.ledger, reading.measure.columns[0], reading.options.basis
    marks = _percent_marks(reading)
    if given:
        return "rates" if marks == {True} and given == "percent" else given
    words = _words(reading)
    in_percent = bool(_IN_PERCENT.search(words))
    falls = sum(after < before for before, after in pairwise(values))
    flat = len(values) > 1 and len(set(values)) == 1 and values[0] > 1.5  # 3, 3, 3 are no levels
    growth = column.role in ("growth", "rate")
    middle, largest = median(values), max(map(abs, values))
    steady = all(before > 0 and 0.8 < after / before < 1.5 for before, after in pairwise(values))
    ends_at_one = values[-1] in (1, 100) and values[0] > values[-1]
    if marks == {True} and middle < 0.5:
        return _yearly_or_cumulative(reading, values, "rates")
    if True not in marks and largest < 0.3 and not in_percent and (growth or not steady):
        return _yearly_or_cumulative(reading, values, "rates")
    if (
        True not in marks
        and growth
        and middle < 30
        and largest > 0.6
        and (in_percent or flat or not steady)
    ):
        return _yearly_or_cumulative(reading, values, "percent")
    if column.role == "factor" and ends_at_one and falls >= 0.7 * (len(values) - 1):
        return "factors"
    unsuited = ends_at_one or column.role == "factor" or len(marks) > 1 or _CHAINED.search(words)
    if not unsuited and _climbs(values, growth):
        return "levels"
    raise PricingError(
        f"{ledger.table.sheet.place()}: {column} could hold levels or yearly changes; say which "
        "with --basis levels, rates (0.03), percent (3), chained (103), factors (as-if) or "
        "cumulative"
    )


def _climbs(values: list[float], growth: bool) -> bool:
    """Levels mostly rise. Changes, be they 2.1, 1.021 or 102.1, go up and down or stay as they
    are, and as-if factors fall."""
    steps = [after / before for before, after in pairwise(values) if before > 0]
    if min(values) <= 0:
        return False
    if median(values) < 30 and (growth or not all(0.97 < step < 1.5 for step in steps)):
        return False
    if values[0] in (1, 100) or not steps:
        return True
    like_chained = any(min(values) > 0.95 * one and max(values) < 1.15 * one for one in (1, 100))
    stalls = sum(step <= 1 for step in steps) > max(1, len(steps) / 3)
    return values[-1] > values[0] and not (like_chained and stalls)


def _levels(reading: Reading, by_year: dict[int, float], basis: str) -> list[float]:
    place = reading.ledger.table.sheet.place()
    if basis in ("levels", "factors"):
        return [value if basis == "levels" else 100 / value for value in by_year.values()]
    if basis == "cumulative":
        return _cumulated(reading, list(by_year.values()))
    levels = [100.0]
    for before, year in pairwise(by_year):
        if year != before + 1:
            raise PricingError(f"{place} has no rate for {before + 1}; add it, as 0 if need be")
        figure = by_year[year]
        chained = figure / (100 if figure > 30 else 1)
        growth = {"rates": 1 + figure, "percent": 1 + figure / 100, "chained": chained}[basis]
        levels.append(levels[-1] * growth)
        if not 1e-30 < levels[-1] < 1e30:
            raise PricingError(f"{place}: the rate of {year} is impossible; correct it or --basis")
    return levels


def read_index(path: Path | str, options: ReadOptions | None = None) -> Yearly:
    """The levels of an index by year.

    Months are averaged. Yearly rates are chained from 100 in the first year, a year's rate being
    the change since the year before. Each index of a blend starts at 100.
    """
    reading = read_yearly(path, options, "index")
    ledger, options = reading.ledger, reading.options
    if options.basis not in (None, *INDEX_BASES):
        raise PricingError(f"--basis of an index is one of {', '.join(INDEX_BASES)}")
    if len(reading.measure.terms) > 1:
        return _blend(reading, path)
    dated = sorted(ledger.having("used"), key=lambda line: line.when or ())
    reading.by_year()
    basis = _basis(reading, [line.amount or 0.0 for line in dated])
    if basis in ("levels", "factors"):
        check_positive(ledger, "the level of an index")
    elif basis != "cumulative" and (first := dated[0].when):
        for line in ledger.having("no_amount", "heading"):
            if line.when and line.when.year == first.year - 1:  # the base year needs no rate
                line.status, line.amount = "used", 0.0
    years = reading.one_a_year(periods_join=basis == "levels")
    means = {year: fmean(line.amount or 0.0 for line in lines) for year, lines in years.items()}
    levels = _levels(reading, means, basis)
    reading.flags += part_years(ledger, years) + leaps(ledger, list(years), levels, 0.85, 2)
    if basis != "levels" and len(levels) > 1:
        what = {"factors": "as-if factors", "cumulative": "cumulative changes"}.get(
            basis, "yearly changes"
        )
        message = (
            f"{ledger.table.sheet.place()} is read as {what}: {levels[-1] / levels[0] - 1:+.1%} "
            f"from {min(years)} to {max(years)}."
        )
        reading.flags.append(Flag("index_basis", message))
    return Yearly(tuple(years), tuple(levels), reading.account(basis=basis))


def _blend(reading: Reading, path: Path | str) -> Yearly:
    terms, place = reading.measure.terms, reading.ledger.table.sheet.place()
    if not math.isclose(sum(weight for weight, _ in terms), 1) or min(w for w, _ in terms) < 0:
        raise PricingError(f"{place}: give weights that add up to 1, as in 0.6*Prices + 0.4*Wages")
    file = split_source(path, reading.options)[0]
    parts = [read_index(file, replace(reading.options, amount=q.columns[0].name)) for _, q in terms]
    if len({part.years for part in parts}) > 1:
        raise PricingError(f"{place}: the indices to blend cover different years; complete them")
    levels = [
        sum(
            100 * w * part.values[i] / part.values[0]
            for (w, _), part in zip(terms, parts, strict=True)
        )
        for i in range(len(parts[0].years))
    ]
    reading.flags = list(dict.fromkeys(flag for part in parts for flag in part.account.flags))
    return Yearly(parts[0].years, tuple(levels), reading.account(basis="blend"))
