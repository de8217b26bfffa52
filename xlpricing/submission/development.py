"""Claims that take several rows or columns: valuations by year, or paid and reserve apart."""

import re
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

from xlpricing.errors import PricingError
from xlpricing.submission.dating import Dates
from xlpricing.submission.figures import Figures
from xlpricing.submission.grid import quoted, rows_named, text_of
from xlpricing.submission.layout import Column, Table, is_time
from xlpricing.submission.ledger import Ledger, Line
from xlpricing.submission.measures import Measure, Quantity
from xlpricing.submission.options import ReadOptions
from xlpricing.submission.records import Flag
from xlpricing.submission.vocabulary import role_of, total_label

_SAY_WHICH = (
    "give --repeated latest if each is the claim's value so far, or --repeated sum to add them"
)


def development_column(table: Table, options: ReadOptions, taken: list[Column]) -> Column | None:
    if options.development:
        named = options.development.lower() != "none"
        return table.named(options.development, "--development") if named else None
    return next((column for column in table.having("development") if column not in taken), None)


def _kind(text: str) -> str:
    role = "incurred" if total_label(text) == "total" and text.isalpha() else role_of(text)
    return role if role in ("paid", "outstanding", "incurred") else ""


def kind_column(table: Table) -> Column | None:
    """The column that says, row by row, "paid", "outstanding" or "incurred"."""
    for column in table.columns:
        if column.filled and not (column.numbers or column.times):
            kinds = [_kind(text_of(c)) for r in table.body if (c := table.cell(r, column))]
            # A status column also says "paid" or "outstanding", but not for each claim in turn.
            turns = sum(a != b for a, b in pairwise(kinds))
            regular = len(kinds) > 3 and turns == len(kinds) - 1
            if regular and len(set(kinds) - {""}) > 1 and kinds.count("") <= 0.1 * len(kinds):
                return column
    return None


def with_claims_filled(table: Table, marker: Column, shared: list[Column]) -> Table:
    """Repeat what stands only on the first of a claim's rows. `marker` is filled on all of them."""
    fills, first = dict(table.fills), None
    for row in table.body:
        if table.cell(row, marker) is None:
            first = None
        elif table.cell(row, shared[0]) is not None:
            first = row
        elif first is not None:
            fills |= {(row, column.index): table.cell(first, column) for column in shared}
    return replace(table, fills=fills)


def _by_claim(ledger: Ledger, naming: Column | None) -> list[list[Line]]:
    groups: dict[object, list[Line]] = defaultdict(list)
    for line in ledger.having("used"):
        name = text_of(ledger.table.cell(line.row, naming)).casefold()
        known = re.search(r"[^\W_0]", name) and name not in ("n/a", "na", "tba", "tbc", "unknown")
        groups[(name, line.when and line.when.year) if known else line.row].append(line)
    return list(groups.values())


def join_kinds(ledger: Ledger, kinds: Column, naming: Column | None) -> list[list[Line]]:
    """Each claim's incurred row, or else its paid and outstanding rows together."""
    table = ledger.table
    claims: list[dict[str, Line]] = []
    last = None
    for line in ledger.having("used", "no_amount"):
        kind = _kind(text_of(table.cell(line.row, kinds)))
        name = (table.cell(line.row, naming), line.when)
        if not claims or kind in claims[-1] or name != last:
            claims.append({})
        claims[-1][kind], last = line, name
    groups = []
    for claim in claims:
        filled = {kind: line for kind, line in claim.items() if line.status == "used"}
        if filled:
            groups.append([filled["incurred"]] if "incurred" in filled else list(filled.values()))
            for line in claim.values():
                line.status = "used" if line in groups[-1] else "part"
    return groups


def _in_time(ledger: Ledger, column: Column, options: ReadOptions) -> dict[int, tuple[int, ...]]:
    """For each used row, a key that sorts its valuation."""
    table, dates, keys = ledger.table, Dates(ledger.table, column, options), {}
    for line in ledger.having("used"):
        cell = table.cell(line.row, column)
        age = re.fullmatch(r"\D*(\d{1,3})\D*|N", text_of(cell))
        when = None if age and not is_time(cell) else dates.read(line.row)
        keys[line.row] = tuple(when) if when else (int(age[1] or 0),) if age else ()
    return keys


def join_rows(
    ledger: Ledger, naming: Column | None, valued: Column | None, options: ReadOptions
) -> list[list[Line]]:
    """The rows of each claim, once its earlier valuations are set aside."""
    table, sheet = ledger.table, ledger.table.sheet
    used = ledger.having("used")
    groups = _by_claim(ledger, naming)
    several = [group for group in groups if len(group) > 1]
    if options.repeated == "keep":
        return [[line] for line in used]
    if naming is None and len({table.cell(line.row, valued) for line in used}) > 1:
        raise PricingError(
            f"{sheet.place()} lists valuations by {valued}, but no claim number ties them "
            "together; name it with --claim-id, or give --development none"
        )
    if options.repeated == "sum" or not several:
        return groups
    if valued is None and options.repeated is None:
        if len(several) > 1 and sum(map(len, several)) > 0.3 * len(used):
            raise PricingError(
                f"{sheet.place()}: {naming} {quoted(table.cell(several[0][0].row, naming))} is "
                f"on {rows_named(ledger.numbers(several[0]))}, and many others repeat too; "
                f"{_SAY_WHICH}, or --repeated keep if each row is a claim"
            )
        return [[line] for line in used]
    keys = _in_time(ledger, valued, options) if valued else {line.row: (line.row,) for line in used}
    for group in several:
        group.sort(key=lambda line: keys[line.row])
        if keys[group[-1].row] == keys[group[-2].row] or not keys[group[0].row]:
            raise PricingError(
                f"{sheet.place()}: {valued} does not say which of "
                f"{rows_named(ledger.numbers(group))} is the claim's latest; correct it, or give "
                "--repeated sum or keep"
            )
    if options.repeated is None:
        _check_cumulative(table, [[line.amount or 0 for line in group] for group in several])
    for group in several:
        for line in group[:-1]:
            line.status = "earlier_valuation"
            line.detail = f"the latest is in row {sheet.number(group[-1].row)}"
    return [group[-1:] for group in groups]


def count_reserves_once(
    ledger: Ledger,
    groups: list[list[Line]],
    valued: Column,
    measure: Measure,
    figures: Figures,
    options: ReadOptions,
) -> None:
    """Where yearly payments are added up, the reserves beside them are still balances."""
    reserve = Measure(tuple(term for term in measure.terms if term[1].role == "outstanding"))
    balances = {line.row: reserve.read(figures, line.row) or 0.0 for g in groups for line in g}
    if not any(balances.values()) or min(balances.values()) < 0:  # released, so movements too
        return
    keys = _in_time(ledger, valued, options)
    for group in groups:
        latest = max(keys[line.row] for line in group)
        for line in group:
            if keys[line.row] < latest and balances[line.row]:
                line.amount = (line.amount or 0) - balances[line.row]
                line.detail = "without its reserve, which a later valuation replaces"


def _check_cumulative(table: Table, histories: list[list[float]], floor: float = 0.5) -> None:
    """Values so far stay above a share `floor` of their peak; yearly movements die away."""
    long = [history for history in histories if len(history) > 1 and max(history) > 0]
    fading = sum(history[-1] < floor * max(history) or min(history) < 0 for history in long)
    if fading > 0.35 * len(long) and fading > 1:
        raise PricingError(
            f"{table.sheet.place()}: many claims fall steeply from one valuation to the next, as "
            f"yearly movements would; {_SAY_WHICH}"
        )


def _history(figures: Figures, row: int, quantity: Quantity, periods: list[float]) -> list[float]:
    """A row's figures of one series at these periods, without the blanks."""
    values = (Measure.of(quantity).read_at(figures, row, period) for period in periods)
    return [value for value in values if value is not None]


def _moved(figures: Figures, row: int, measure: Measure, periods: list[float]) -> float:
    """The sum of a row's movements. A reserve is a balance, unless it is seen to be released."""
    total = 0.0
    for weight, quantity in measure.terms:
        history = _history(figures, row, quantity, periods)
        balance = quantity.role == "outstanding" and min(history, default=0) >= 0
        once = balance or not quantity.periods
        total += weight * sum(_history(figures, row, quantity, periods[-1:]) if once else history)
    return total


def settle_triangle(
    ledger: Ledger,
    groups: list[list[Line]],
    measure: Measure,
    figures: Figures,
    options: ReadOptions,
) -> list[Flag]:
    """Check that the columns are valuations, and read all rows of a claim at its latest one."""
    table = ledger.table
    series = max((quantity for _, quantity in measure.terms), key=lambda q: len(q.periods))
    values = {
        line.row: [measure.read_at(figures, line.row, period) for period in series.periods]
        for lines in groups
        for line in lines
    }

    def year(lines: list[Line]) -> int:
        return lines[0].when.year if lines[0].when else 0

    def shift(lines: list[Line]) -> int:
        return 0 if series.by_calendar else year(lines)

    places = range(len(series.periods))
    # Zeros after the last diagonal pad the triangle; they do not close the claim.
    diagonal = max(
        (shift(g) + p for g in groups for line in g for p in places if values[line.row][p]),
        default=0,
    )
    paid = [q for _, q in measure.terms if q.role == "paid" and q.periods]
    histories, payments, stopped, closed = [], [], [], []
    for lines in groups:
        due = [place for place in places if shift(lines) + place <= diagonal]
        known = [p for p in due if any(values[line.row][p] is not None for line in lines)]
        history = [sum(values[line.row][place] or 0.0 for line in lines) for place in known]
        first = next((place for place, value in zip(known, history, strict=True) if value), None)
        if series.by_calendar and first is not None and series.periods[first] < year(lines):
            raise PricingError(
                f"{table.sheet.place(lines[0].row)} has a figure before the claim's year, so "
                f"{series} are no valuations; choose one with --amount"
            )
        periods = [series.periods[place] for place in known]
        for line in lines:
            if options.repeated == "sum":
                line.amount = _moved(figures, line.row, measure, periods)
            else:
                line.amount = sum(values[line.row][place] or 0.0 for place in known[-1:])
            payments += [_history(figures, line.row, quantity, periods) for quantity in paid]
        histories.append(history)
        if known and options.repeated != "sum":
            stopped += lines[:1] if known[-1] < due[-1] else []
            closed += lines[:1] if any(history) and not history[-1] else []
    if options.repeated is None:
        triangular = not stopped and diagonal <= max(map(year, groups), default=0)
        if series.only_numbered and not triangular:
            raise PricingError(
                f"{table.sheet.place()}: {series} may be a claim's valuations or its parts; "
                f"{_SAY_WHICH}"
            )
        _check_cumulative(table, histories)
        _check_cumulative(table, payments, floor=0.9)  # what has been paid hardly ever falls
    return [
        Flag(kind, f"In {table.sheet.place()}, {what.format(rows_named(rows))}.", tuple(rows))
        for kind, lines, what in (
            ("valuation_missing", stopped, "the valuations of {} stop early; the last is used"),
            ("valued_at_nil", closed, "the latest valuation of {} is 0; they are left out"),
        )
        if (rows := ledger.numbers(lines))
    ]
