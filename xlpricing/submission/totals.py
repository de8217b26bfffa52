"""Telling totals from items, by their labels and by adding up, and checking the totals found."""

import math
from collections import defaultdict
from itertools import groupby, pairwise

from xlpricing.errors import PricingError, shown
from xlpricing.notation.dates import When
from xlpricing.submission.grid import rows_named, text_of
from xlpricing.submission.layout import Column
from xlpricing.submission.ledger import Ledger, Line
from xlpricing.submission.records import Flag
from xlpricing.submission.vocabulary import total_label

_LONGEST_RUN = 20_000


def _agrees(total: float, added: float, count: int) -> bool:
    """Within what rounding each item to the total's last digit could make."""
    rounding = (0.5 if total % 1 == 0 else 0.005) * (count + 1)
    return abs(total - added) <= min(rounding, 1e-3 * abs(total)) + 1e-12 * abs(total)


def _may_be_chance(lines: list[Line]) -> bool:
    """Among round figures such as 100, 200 and 300, one is often the sum of others."""
    cents = [round(100 * min(abs(line.amount or 0), 1e18)) for line in lines]
    return lines[-1].when is not None and cents[-1] < 50 * math.gcd(*cents)


class _Sorter:
    def __init__(self, ledger: Ledger, naming: Column | None) -> None:
        self.ledger, self.table, self.naming = ledger, ledger.table, naming
        self.flags: list[Flag] = []
        self.items = [line for line in ledger.lines if self._counts(line)]
        dating = {dates.column for dates in ledger.dates}
        texts = [
            c for c in self.table.columns if c not in dating and (c == naming or not c.numeric)
        ]
        self.usual = [
            column
            for column in texts
            if 2 * sum(self._says(line, column) for line in self.items) >= len(self.items)
        ]
        self.has_days = bool(ledger.dates) and ledger.dates[0].has_days
        self.carries = years_carry_down(ledger)
        self.doubtful = {line.row for line in self.items if self._is_doubtful(line)}
        self.worded = self._only_worded_as_totals()

    @staticmethod
    def _counts(line: Line) -> bool:
        return line.status in ("used", "skipped") and line.amount is not None

    def _says(self, line: Line, column: Column | None) -> bool:
        """Whether a cell says anything but "total"."""
        cell = self.table.cell(line.row, column)
        return cell is not None and total_label(text_of(cell)) != "total"

    def _only_worded_as_totals(self) -> set[int]:
        """Rows whose "Total" is an insured or a kind of loss, since most of them sum nothing up."""
        sums: dict[int, float] = defaultdict(float)
        for line in self.items:
            if line.when and line.label != "total":
                sums[line.when.year] += line.amount or 0
        summing = {
            line.row: 0 < 0.8 * sums[line.when.year] <= (line.amount or 0)
            or bool(self._run(place, -1) or self._run(place, 1))
            for place, line in enumerate(self.items)
            if line.label == "total" and line.when and not line.when.day
            if any(total_label(text_of(self.table.cell(line.row, c))) for c in self.usual)
        }
        undated = any(line.when is None and not line.label for line in self.items)
        return set() if undated or 2 * sum(summing.values()) > len(summing) else set(summing)

    def _is_bare(self, line: Line) -> bool:
        return bool(self.usual) and not any(self._says(line, column) for column in self.usual)

    def _is_doubtful(self, line: Line) -> bool:
        if line.label in ("total", "statistic"):
            return True
        if line.when and line.when.day:
            return False
        undated = line.when is None and bool(self.ledger.dates) and not self.carries
        return bool(line.label) or undated or self._is_bare(line)

    def _run(self, place: int, step: int) -> list[Line]:
        """The items next to one, upwards or downwards, that add up to it."""
        total = self.items[place].amount or 0.0
        run: list[Line] = []
        added = 0.0
        stop = (
            max(-1, place - _LONGEST_RUN)
            if step < 0
            else min(len(self.items), _LONGEST_RUN + place)
        )
        for index in range(place + step, stop, step):
            line = self.items[index]
            if line.status == "total" or (step > 0 and line.row in self.doubtful):
                continue
            run.append(line)
            added += line.amount or 0.0
            if _agrees(total, added, len(run)) and self._breaks_after(index, step):
                return run
            if added > 1.01 * total > 0:
                break
        return []

    def _breaks_after(self, index: int, step: int) -> bool:
        """Whether a group of rows could end here."""
        if not 0 <= index + step < len(self.items):
            return True
        line, beyond = self.items[index], self.items[index + step]
        years = [each.when.year if each.when else None for each in (line, beyond)]
        return abs(beyond.row - line.row) > 1 or beyond.row in self.doubtful or len(set(years)) > 1

    def _set_aside(self, line: Line, run: list[Line]) -> None:
        line.status = "total"
        line.opens = bool(run) and run[0].row > line.row and line.when is not None
        if run:
            first, last = sorted(self.ledger.numbers([run[0], run[-1]]))
            line.detail = "agrees with " + (f"rows {first} to {last}" if run[1:] else f"row {last}")

    def _sums_up(self, place: int) -> bool:
        """Whether a row is an average or the like: under a total, or apart at the foot."""
        line, above = self.items[place], self.items[max(0, place - 1)]
        if line.label != "statistic" or line is above:
            return False
        years = [each.when for each in self.items[:place] if each.when]
        at_foot = line.row > above.row + 1 and all(each.label for each in self.items[place:])
        return (above.status == "total" or at_foot) and line.when in (None, *years[-1:])

    def settle(self, place: int, check: bool) -> None:
        line = self.items[place]
        run = self._run(place, -1) or self._run(place, 1)
        dated = bool(line.when and line.when.day)
        named = self._says(line, self.naming) and (line.when is not None or self.carries)
        has_totals = any(other.status == "total" for other in self.items) if run else False
        if dated or named or line.row in self.worded:
            is_total = line.label == "total" and len(run) > 1
        elif line.label:
            # "Total SA" and "Max" are also names: in a row that has a year, they need more proof.
            yearless = line.problem is not None or not (line.when or self.carries)
            is_total = line.label == "total" or yearless or len(run) > 1
            is_total = is_total or (bool(run) and has_totals) or self._sums_up(place)
        elif line.problem is not None:
            is_total = len(run) > 1  # otherwise its date is mistyped
        else:
            is_total = len(run) > 1 or (
                bool(run) and (not line.when or self.has_days or has_totals)
            )
        number = self.table.sheet.number(line.row)
        where = f"Row {number} of {self.table.sheet.place()}"
        if is_total:
            self._set_aside(line, run)
            if check and not run and line.label != "statistic":
                line.detail = "does not agree with the rows beside it"
                message = (
                    f"{where} is taken for a total, but its {shown(line.amount or 0)} is not the "
                    "sum of the rows above or below it; check that none is missing or misread."
                )
                self.flags.append(Flag("total_differs", message, (number,)))
        elif (line.label == "perhaps" or line.row in self.worded) and not (dated or named):
            message = f"{where} is used, though its label may mean a total; --skip-rows drops it."
            self.flags.append(Flag("looks_like_total", message, (number,)))
        elif line.when is None and self._is_bare(line) and line.problem is None:
            line.problem = PricingError(
                f"{self.table.sheet.place(line.row)} has an amount and nothing else, yet is not "
                f"the sum of the rows above; complete it, or leave it out with --skip-rows {number}"
            )

    def find_unmarked(self) -> None:
        """Totals that look like any other row: only their amounts give them away."""
        items = [line for line in self.items if line.status == "used"]
        if self.usual and not (items and self._is_bare(items[-1])):
            return
        for share in (1, 2):  # a grand total counts once what the subtotals count again
            rest = items[:-1]
            added = math.fsum(line.amount or 0 for line in rest) / share
            enough = len(rest) > 3 or (
                len(rest) == 3
                and len({line.when for line in rest} - {None}) > 1
                and not items[-1].when
            )
            if enough and _agrees(items[-1].amount or 0, added, len(rest)):
                if _may_be_chance(items):
                    self._suspect(items[-1:], "all rows above it")
                    break
                if items[-1].when is not None:
                    number = self.table.sheet.number(items[-1].row)
                    message = (
                        f"Row {number} of {self.table.sheet.place()} has a date, but is the sum of "
                        "all rows above it, and is set aside as their total."
                    )
                    self.flags.append(Flag("looks_like_total", message, (number,)))
                self._set_aside(items.pop(), rest)
                break
        year, years = None, []
        for line in items:
            year = line.when.year if line.when else year
            years.append(year)
        groups = [
            [line for line, _ in of]
            for _, of in groupby(zip(items, years, strict=True), lambda x: x[1])
        ]
        closed = [
            group
            for group in groups
            if group[1:]
            and _agrees(group[-1].amount or 0, sum(x.amount or 0 for x in group[:-1]), len(group))
        ]
        every_year = len(closed) == len(groups) > 1 and any(len(group) > 2 for group in closed)
        if every_year and (len(closed) > 2 or not all(map(_may_be_chance, closed))):
            for group in closed:
                self._set_aside(group[-1], group[:-1])
        elif suspects := [group[-1] for group in closed if every_year or len(group) > 3]:
            self._suspect(suspects, "its year's other rows")

    def _suspect(self, lines: list[Line], summed: str) -> None:
        rows = self.ledger.numbers(lines)
        message = (
            f"In {self.table.sheet.place()}, {rows_named(rows)} equals the sum of {summed} but is "
            "used; if it is a total, drop it with --skip-rows."
        )
        self.flags.append(Flag("looks_like_total", message, tuple(rows)))


def set_totals_aside(
    ledger: Ledger, naming: Column | None = None, check: bool = True, yearly: bool = False
) -> list[Flag]:
    """`naming` holds the items' references, and `check` flags a total that does not add up.

    In a `yearly` table, a row with a year of its own and no label is never a total.
    """
    sorter = _Sorter(ledger, naming)
    for place, line in enumerate(sorter.items):
        own_year = yearly and line.when is not None and not line.label
        if line.status == "used" and line.row in sorter.doubtful and not own_year:
            sorter.settle(place, check)
    if not yearly or any(line.when is None for line in ledger.having("used")):
        sorter.find_unmarked()
    return sorter.flags


def _may_be_item(line: Line) -> bool:
    return line.label != "total" and not (line.label and line.problem)


def years_carry_down(ledger: Ledger) -> bool:
    """Whether years stand once over their rows, in headings or as merged cells leave them."""
    if ledger.dates and ledger.dates[0].has_days:
        return False
    rows = [line for line in ledger.lines if line.status in ("used", "heading") or line.opens]
    if any((a.status == "heading" or a.opens) and b.when is None for a, b in pairwise(rows)):
        return True
    lines = [line for line in ledger.having("used", "no_amount") if _may_be_item(line)]
    merged = {row for row, _ in ledger.table.fills}
    own = [line.when.year if line.when and line.row not in merged else None for line in lines]
    repeats = any(a is not None and a == b for a, b in pairwise(own))
    return bool(lines) and lines[0].when is not None and not repeats


def fill_years(
    ledger: Ledger, default: int | None = None, naming: Column | None = None
) -> list[Flag]:
    """Give each item its year: its own, the one above it, or the sheet's `default`."""
    carries, sheet = years_carry_down(ledger), ledger.table.sheet
    above, carried = default, []
    for line in ledger.having("used", "no_amount", "heading", "filtered", "skipped", "total"):
        if line.status == "total" and not line.opens:
            continue
        if line.when is not None:
            above = line.when.year if carries else default
        elif naming and line.status == "used" and ledger.table.cell(line.row, naming) is None:
            line.problem = line.problem or PricingError(
                f"{sheet.place(line.row)} has an amount but no date and no claim number; if it is "
                "a part of the claim above, repeat that number on it and give --repeated sum"
            )
        elif above is not None and line.status == "used":
            line.when = When(above)
            carried.append(line)
        elif line.status == "used" and line.problem is None:
            line.problem = PricingError(
                f"{sheet.place(line.row)} has an amount but no date or year; enter one, or leave "
                f"the row out with --skip-rows {sheet.number(line.row)}"
            )
    used = ledger.having("used")
    # Where most years stand once over several rows, that is the layout and needs no remark.
    if not carried or 3 * len(carried) >= len(used) or ledger.having("heading"):
        return []
    rows = ledger.numbers(carried)
    message = (
        f"In {sheet.place()}, the year is blank in {rows_named(rows)}; the one above is taken."
    )
    return [Flag("year_carried", message, tuple(rows))]
