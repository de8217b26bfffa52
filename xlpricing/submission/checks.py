"""What an actuary looks for in a list of claims before trusting it."""

import datetime
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from statistics import median

from xlpricing.errors import PricingError, shown
from xlpricing.submission.figures import Figures
from xlpricing.submission.grid import Sheet, listed, quoted, rows_named, text_of
from xlpricing.submission.layout import Table, find_table
from xlpricing.submission.ledger import Ledger, Line
from xlpricing.submission.measures import Measure, adds_up, quantities
from xlpricing.submission.options import ReadOptions
from xlpricing.submission.records import Claim, Flag
from xlpricing.submission.units import currencies_in
from xlpricing.submission.vocabulary import (
    is_dropped,
    is_part_of_the_loss,
    is_the_reinsurers,
    lumps_claims,
    scales_the_amount,
)

_THIN = 0.05  # the chance of so few claims, under which a last year is called thin
_MOVED = 0.01  # the same for years that have no claim near the threshold


def row_flags(
    ledger: Ledger, measure: Measure, figures: Figures, options: ReadOptions
) -> list[Flag]:
    """Rows that were set aside though they may be claims, or used though they look odd."""
    sheet, used = ledger.table.sheet, ledger.having("used")
    flags = []

    def flag(kind: str, lines: list[Line], sentence: str) -> None:
        if rows := ledger.numbers(lines):
            flags.append(
                Flag(kind, f"In {sheet.place()}, {sentence}: {rows_named(rows)}.", tuple(rows))
            )

    blank = "blank or in error" if sheet.hides_errors else "blank"
    flag("no_amount", ledger.having("no_amount"), f"rows whose amount is {blank} are left out")
    flag("hidden_rows", [x for x in used if x.row in sheet.hidden_rows], "hidden rows are used")
    if sheet.encoding and not (options.encoding or sheet.encoding.startswith(("utf", "cp1252"))):
        message = (
            f"{sheet.place()} is taken to be in {sheet.encoding}; if names look garbled, give "
            "--encoding."
        )
        flags.append(Flag("encoding", message))
    table = ledger.table
    statuses = [column for column in table.having("other", "") if not column.numbers]
    dropped = [x for x in used if any(is_dropped(text_of(table.cell(x.row, c))) for c in statuses)]
    flag("declined", dropped, "claims marked as declined or cancelled are used (see --where)")
    texts = [column for column in table.columns if column.filled > column.numbers + column.times]
    lumps = [x for x in used if any(lumps_claims(text_of(table.cell(x.row, c))) for c in texts)]
    flag("lump", lumps, "IBNR or sums of small claims seem to be used as claims (see --skip-rows)")
    flags += _nil_years(ledger) + _sections(ledger)
    flags += [] if options.amount or options.rates else _factors_not_applied(table, measure)
    if any(is_part_of_the_loss(c.name) or is_the_reinsurers(c.name) for c in measure.columns):
        message = (
            f"In {sheet.place()}, {measure} may be only a share or a layer of each loss; the "
            "layers are priced as if it were the whole loss to the treaty."
        )
        flags.append(Flag("part_of_loss", message))
    for column in measure.columns if len(measure.columns) > 1 and not measure.develops else ():
        gaps = [line for line in used if sheet.cell(line.row, column.index) is None]
        # Closed claims often have a blank reserve; it is odd only where 0 is written otherwise.
        zeros = any(figures.read(line.row, column) == 0 for line in used)
        if sheet.hides_errors or zeros or column.role != "outstanding":
            flag("blank_part", gaps, f"{column} counts as 0 where it is {blank}")
    parts = [q for q in quantities(ledger.table) if q.role in ("paid", "outstanding")]
    if len(measure.columns) == 1 and sorted(q.role for q in parts) == ["outstanding", "paid"]:

        def differs(line: Line) -> bool:
            try:
                added = Measure.of(*parts).read(figures, line.row)
            except PricingError:
                return False
            return added is not None and not adds_up([line.amount], [[added]])

        if not options.amount and not ledger.table.having("expenses", "recoveries"):
            sentence = f"{measure} is used, but is not {parts[0]} plus {parts[1]}"
            flag("parts_differ", list(filter(differs, used)), sentence)
    return flags


def _sections(ledger: Ledger) -> list[Flag]:
    """A caption after a gap may open another line of business, a summary or the premiums."""
    sheet, used = ledger.table.sheet, ledger.having("used")
    captions = [
        line
        for above, line in pairwise(ledger.lines)
        if line.status == "note" and above.status in ("blank", "total")
        if used and used[0].row < line.row < used[-1].row
    ]
    if not captions:
        return []
    words = quoted(next(cell for cell in sheet.rows[captions[0].row] if cell is not None))
    rows = ledger.numbers(captions)
    message = (
        f"In {sheet.place()}, the rows under {words} (row {rows[0]}) are used as claims too; if "
        "they do not belong to this treaty, leave them out with --skip-rows."
    )
    return [Flag("section", message, tuple(rows))]


def _factors_not_applied(table: Table, measure: Measure) -> list[Flag]:
    converted = all(currencies_in(column.name) for column in measure.columns)
    return [
        Flag(
            "column_not_used",
            f"In {table.sheet.place()}, {measure} is not multiplied by {column}; if it should be, "
            "add a column with the product and name it with --amount.",
        )
        for column in table.columns
        if column.numeric and scales_the_amount(column.name) and column not in measure.columns
        if not (converted and column.role == "rate")
        if {text_of(table.cell(row, column)) for row in table.body} - {"", "1", "100", "100%"}
    ]


def _nil_years(ledger: Ledger) -> list[Flag]:
    """Without premiums the years run from the first claim to the last, and these would be lost."""
    years = [line.when.year for line in ledger.having("used") if line.when]
    first, last = min(years, default=0), max(years, default=9999)
    nil = {line.when.year for line in ledger.having("zero", "no_amount", "heading") if line.when}
    if not (outside := sorted(year for year in nil if not first <= year <= last)):
        return []
    message = (
        f"{ledger.table.sheet.place()} lists {listed(outside)} without a claim, which is not "
        "counted; to count a claim-free first or last year, give --premiums."
    )
    return [Flag("nil_year", message)]


def hidden_sheets(unread: Sequence[Sheet], suits: Callable[[Table], bool]) -> list[Flag]:
    return [
        Flag("hidden_sheet", f"{sheet.place()} is hidden and not read, but may hold claims.")
        for sheet in unread
        if sheet.hidden and suits(find_table(sheet, ReadOptions()))
    ]


def claim_flags(claims: Sequence[Claim]) -> list[Flag]:
    return [
        *_duplicates(claims),
        *_odd_years(claims),
        *thin_last_year(claims),
        *_moving_threshold(claims),
        *_odd_amounts(claims),
    ]


def _rows(groups: list[list[Claim]]) -> tuple[str, tuple[int, ...]]:
    several = len({claim.sheet for group in groups for claim in group}) > 1
    texts = [
        " = ".join(
            f"{claim.sheet}!{claim.row}" if several else str(claim.row) for claim in group[:4]
        )
        for group in groups
    ]
    return f"rows {listed(texts, 5)}", tuple(claim.row for group in groups for claim in group)


def _sharing(claims: Sequence[Claim], key: Callable[[Claim], object]) -> list[list[Claim]]:
    groups = defaultdict(list)
    for claim in claims:
        groups[key(claim)].append(claim)
    return [group for name, group in groups.items() if name and len(group) > 1]


def _duplicates(claims: Sequence[Claim]) -> list[Flag]:
    def likeness(claim: Claim) -> object:
        # Two round reserves in one year are no sign of a copy; the same day or number is.
        telling = (
            claim.date
            or claim.claim_id
            or claim.description
            or float(f"{claim.amount:.3g}") != claim.amount
        )
        return telling and (
            claim.date or (claim.year, claim.claim_id, claim.description),
            claim.amount,
        )

    flags = []
    alike = _sharing(claims, likeness)
    if alike:
        text, rows = _rows(alike)
        when = "date" if alike[0][0].date else "year"
        message = (
            f"Claims with the same {when} and amount may be listed twice ({text}); all are used, "
            "and --skip-rows drops a copy."
        )
        flags.append(Flag("duplicate", message, rows))
    renumbered = _sharing(claims, lambda claim: claim.claim_id and (claim.claim_id, claim.year))
    if named := [group for group in renumbered if group not in alike[:1000]]:
        text, rows = _rows(named)
        message = (
            f"A claim number stands on several rows ({text}); each is used as a claim, and "
            "--repeated sum or latest makes them one."
        )
        flags.append(Flag("repeated_id", message, rows))
    seen = {id(claim) for group in alike + renumbered for claim in group}
    others = [c for c in claims if c.date and c.description and not c.event and id(c) not in seen]
    if parts := _sharing(others, lambda claim: (claim.date, claim.description)):
        text, rows = _rows(parts)
        message = (
            f"Claims with the same date and description may be parts of one loss ({text}); each "
            "meets the attachment by itself, unless one claim number and --repeated sum join them."
        )
        flags.append(Flag("split_claim", message, rows))
    return flags


def _odd_years(claims: Sequence[Claim]) -> list[Flag]:
    """One mistyped year stretches the period, and so thins the frequency."""
    years = sorted({claim.year for claim in claims})
    middle, latest = median(claim.year for claim in claims), datetime.date.today().year
    gaps = [(a, b) for a, b in pairwise(years) if b - a > 5]
    low = max((b for _, b in gaps if b <= middle), default=years[0])
    high = min([latest, *(a for a, _ in gaps if a >= middle)])
    stray = [claim for claim in claims if not low <= claim.year <= high]
    if not stray:
        return []
    rows = [claim.row for claim in stray]
    message = (
        f"The year {listed(sorted({claim.year for claim in stray}))} ({rows_named(rows)}) lies in "
        "the future or far from the others; if it is mistyped, the frequency is wrong."
    )
    return [Flag("stray_year", message, tuple(rows))]


def thin_last_year(
    claims: Sequence[Claim], exposure: Mapping[int, float] | None = None
) -> list[Flag]:
    """Against the five years before it, in proportion to `exposure` where that covers them."""
    counts = Counter(claim.year for claim in claims)
    last = max(counts)
    before = range(max(min(counts), last - 5), last)
    if len(before) < 2:
        return []
    weights = dict.fromkeys((*before, last), 1.0)
    if exposure and all(exposure.get(year) for year in weights):
        weights = {year: exposure[year] for year in weights}
    expected = sum(counts[year] for year in before) * weights[last] / sum(map(weights.get, before))  # type: ignore[arg-type]
    if not counts[last] < 0.7 * expected:
        return []
    chance = sum(
        math.exp(count * math.log(expected) - expected - math.lgamma(count + 1))
        for count in range(counts[last] + 1)
    )
    if chance > _THIN:
        return []
    message = (
        f"The last year, {last}, has {counts[last]:,} claim{'s' * (counts[last] > 1)} where the "
        f"years before suggest {expected:,.0f}; if it is incomplete, the frequency is too low."
    )
    return [Flag("thin_last_year", message)]


def _moving_threshold(claims: Sequence[Claim]) -> list[Flag]:
    """Under one threshold, the smallest claims fall in early and late years alike."""
    years = sorted({claim.year for claim in claims})
    rising = sorted(claims, key=lambda claim: claim.amount)
    best: tuple[float, int, float] | None = None
    for split in years[1:]:
        side = rising[0].year < split
        count = sum((claim.year < split) == side for claim in claims)
        run = next(i for i, claim in enumerate(rising) if (claim.year < split) != side)
        floor = rising[run].amount
        chance = math.prod((count - i) / (len(claims) - i) for i in range(run)) * 2 * len(years[1:])
        if chance < _MOVED and floor > 1.1 * rising[0].amount and (not best or chance < best[0]):
            best = (chance, split, floor)
    if best is None:
        return []
    _, split, floor = best
    early, late = (rising[0].amount, floor) if rising[0].year < split else (floor, rising[0].amount)
    message = (
        f"The reporting threshold seems to move: the smallest claim is {shown(early)} before "
        f"{split} and {shown(late)} from then on; if small claims are missing from some years, "
        f"model from {shown(floor)} or above, as revalued."
    )
    return [Flag("moving_threshold", message)]


def _odd_amounts(claims: Sequence[Claim]) -> list[Flag]:
    """A gap of a hundredfold is rare even in a heavy tail, and usual for a slip of unit."""
    rising = sorted(claims, key=lambda claim: claim.amount)
    for place in range(1, len(rising) if len(rising) > 4 else 0):
        if rising[place].amount > 100 * rising[place - 1].amount:
            rows = sorted(claim.row for claim in min(rising[:place], rising[place:], key=len))
            message = (
                f"No claim lies between {shown(rising[place - 1].amount)} and "
                f"{shown(rising[place].amount)}; check the unit of {rows_named(rows)}."
            )
            return [Flag("odd_amount", message, tuple(rows))]
    return []
