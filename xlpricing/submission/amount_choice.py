"""Choosing a claim's amount among a table's figures, or asking which is meant."""

import math
from itertools import pairwise
from statistics import median

from xlpricing.errors import PricingError
from xlpricing.submission.grid import listed
from xlpricing.submission.layout import Table, is_other_header
from xlpricing.submission.measures import (
    Measure,
    Quantity,
    adds_up,
    ask_amount,
    named_measure,
    quantities,
    sample_of,
)
from xlpricing.submission.options import ReadOptions
from xlpricing.submission.records import Flag
from xlpricing.submission.vocabulary import (
    MONEY_ROLES,
    has_basis,
    is_included,
    total_label,
)


def _numbers_the_claims(table: Table, quantity: Quantity, values: list[float | None]) -> bool:
    """Whether a column headed "Claim", or in unknown words, holds references and not amounts."""
    numbers = [value for value in values if value is not None]
    if quantity.role not in ("", "claim") or quantity.periods or len(numbers) < 2:
        return False
    if not all(value.is_integer() and value > 0 for value in numbers):
        return False
    ordered = sorted(set(numbers))
    steps = sum(after - before == 1 for before, after in pairwise(ordered))
    consecutive = numbers == ordered and steps == len(ordered) - 1
    if len(table.columns) == 2:  # there is no other column to be the amount
        return consecutive and steps > 3
    if 2 * steps >= len(ordered) - 1 and steps > 1 and len(ordered) > 0.2 * len(numbers):
        counts = consecutive and ordered[0] == 1 and steps > 3
        return counts or ordered[0] > 999 or quantity.columns[0] == table.columns[0]
    one_length = len(str(ordered[0])) == len(str(ordered[-1]))
    in_order = len(ordered) > 2 and numbers == sorted(numbers) and any(n % 10 for n in numbers)
    named_elsewhere = table.having("incurred", "paid", *["amount"] * in_order)
    return one_length and bool(named_elsewhere) and quantity.columns[0] == table.columns[0]


def plausible_amounts(table: Table) -> list[Quantity]:
    return [q for q in quantities(table) if q.role in ("", *MONEY_ROLES[:5])]


def choose_measure(table: Table, options: ReadOptions) -> tuple[Measure, list[Flag]]:
    """The amount of a claims table. Between two plausible columns it asks, and never guesses."""
    if options.amount:
        return named_measure(table, options.amount), []
    place = table.sheet.place()
    dating = table.find(options.date) if options.date else None
    naming = table.find(options.claim_id) if options.claim_id else None
    found = [q for q in quantities(table) if q.columns[0] not in (dating, naming)]
    values = {q: sample_of(table, q, options) for q in found if q.role in ("", *MONEY_ROLES)}
    found = [q for q in values if not _numbers_the_claims(table, q, values[q])]

    def having(*roles: str) -> list[Quantity]:
        return [quantity for quantity in found if quantity.role in roles]

    totals, paid, unpaid = (
        having("incurred", "amount", "claim"),
        having("paid"),
        having("outstanding"),
    )
    flags = []
    if len(totals) > 1:
        totals = _without_parts(totals, values)
    if len(totals) > 1:
        raise ask_amount(table, totals)
    if totals:
        measure = Measure.of(*totals)
        if rivals := _rivals(totals[0], paid, unpaid, values, bool(having("recoveries"))):
            raise ask_amount(table, [measure, *rivals])
        unnamed = [q for q in having("") if _like_amounts(values[q])]
        if unnamed and totals[0].role == "claim" and _like_references(values[totals[0]]):
            raise ask_amount(table, totals + unnamed)
    elif len(paid) > 1 or len(unpaid) > 1 or (unpaid and not paid):
        raise PricingError(
            f"{place} has no incurred amount, but {listed([str(q) for q in paid + unpaid])}; say "
            'which columns add up to it, as in --amount "Paid + Outstanding"'
        )
    elif paid and not unpaid and having(""):
        raise ask_amount(table, paid + having(""), "the amount, or a part of it")
    elif paid:
        measure = Measure.of(*paid, *unpaid)
        if unpaid and _sign(values[unpaid[0]]) * _sign(values[paid[0]]) < 0:
            raise ask_amount(table, [measure, Measure(((1.0, paid[0]), (-1.0, unpaid[0])))])
        if not unpaid:
            message = f"{place} gives only {paid[0]}, with no reserves: open claims are too low."
            flags.append(Flag("paid_only", message))
    elif len(having("")) == 1:
        measure = Measure.of(*having(""))
        flags.append(Flag("amount_guessed", f"In {place}, {measure} is taken as the amount."))
    elif having(""):
        raise ask_amount(table, having(""))
    elif empty := [c for c in table.columns if c.role in MONEY_ROLES and not c.filled]:
        raise PricingError(f"{place}: {empty[0]} is empty; fill it, or name another with --amount")
    else:
        below = next((row for row in table.body if is_other_header(table, row)), None)
        mend = "name it with --amount"
        if below is not None:
            rows = f"{table.sheet.number(below)}:{table.sheet.number(table.body[-1])}"
            sheet = f"{table.sheet.name}!" if table.sheet.name else ""
            mend += f', or choose the table below with --sheet "{sheet}{rows}"'
        raise PricingError(
            f"{place} has no column of claim amounts among {table.listing()}; {mend}"
        )
    flags += _left_out(table, measure, found, values)
    if _sign([value for _, quantity in measure.terms for value in values[quantity]]) < 0:
        message = f"{place} books its losses below 0, so its amounts are multiplied by -1."
        return Measure(tuple((-1.0, q) for _, q in measure.terms)), [*flags, Flag("unit", message)]
    return measure, flags


Samples = dict[Quantity, list[float | None]]


def _sign(values: list[float | None]) -> int:
    """1 or -1 if several figures all have that sign, or else 0."""
    signs = [1 if value > 0 else -1 for value in values if value]
    return signs[0] if len(signs) > 1 and len(set(signs)) == 1 else 0


def _like_references(values: list[float | None]) -> bool:
    """Whole numbers of one length, not rounded: amounts seldom are."""
    numbers = [value for value in values if value]
    whole = all(number.is_integer() for number in numbers) and any(n % 10 for n in numbers)
    return whole and len(numbers) > 3 and len({len(f"{number:.0f}") for number in numbers}) == 1


def _like_amounts(values: list[float | None]) -> bool:
    """Codes take few values, and these are of one length."""
    return len(set(values)) > 0.5 * len(values) and not _like_references(values)


def _mostly_adds_up(total: Quantity, parts: list[Quantity], values: Samples) -> bool:
    rows = [row for row in zip(*(values[q] for q in (total, *parts)), strict=True) if row[0]]
    agreeing = sum(adds_up([row[0]], [[part] for part in row[1:]]) for row in rows)
    return agreeing >= 0.7 * len(rows)


def _rivals(
    total: Quantity, paid: list[Quantity], unpaid: list[Quantity], values: Samples, recovers: bool
) -> list[Measure]:
    """Other readings of the amount, where paid and outstanding do not bear `total` out."""
    named = total.role == "incurred"
    if len(unpaid) == 1 and not paid:
        return [] if named or is_included(unpaid[0].name) else [Measure.of(total, *unpaid)]
    if len(paid) != 1 or len(unpaid) > 1:
        return []
    pairs = [(a or 0.0, b) for a, b in zip(values[total], values[paid[0]], strict=True) if b]
    under_paid = not recovers and sum(a < 0.99 * b for a, b in pairs) > 0.3 * len(pairs)
    if unpaid:
        sound = _mostly_adds_up(total, paid + unpaid, values) or (named and not under_paid)
        return [] if sound else [Measure.of(*paid, *unpaid)]
    # A closed claim has cost what was paid. A reserve or a building's value never shows that.
    closes = any(math.isclose(a, b, rel_tol=1e-4) for a, b in pairs) or not pairs
    whole = named or closes or total_label(total.name) or is_included(paid[0].name)
    if (total.role == "claim" and not (closes and pairs)) or under_paid or not whole:
        return [Measure.of(*paid), Measure.of(*paid, total)]
    return []


def _without_parts(totals: list[Quantity], values: Samples) -> list[Quantity]:
    """One column, if the others only repeat it or are its parts."""
    first = totals[0]
    if all(values[quantity] == values[first] for quantity in totals) and any(values[first]):
        return [first]
    if not any(has_basis(quantity.name) for quantity in totals):
        for total in totals:
            parts = [values[quantity] for quantity in totals if quantity is not total]
            if len(parts) > 1 and adds_up(values[total], parts):
                return [total]
    return totals


def _left_out(table: Table, measure: Measure, found: list[Quantity], values: Samples) -> list[Flag]:
    """Flags for money that stands beside the amount and may belong in it."""
    used = [quantity for _, quantity in measure.terms]
    amounts = [sum(v or 0 for v in row) for row in zip(*map(values.__getitem__, used), strict=True)]
    totals: list[float | None] = list(amounts)
    beside = [quantity for quantity in found if quantity not in used]
    for roles in (("",), ("paid", "outstanding", "expenses")):
        parts = [quantity for quantity in beside if quantity.role in roles]
        if parts and adds_up(totals, [values[quantity] for quantity in parts]):
            beside = [quantity for quantity in beside if quantity not in parts]
    flags = []
    for quantity in beside:
        ratios = [b / a for a, b in zip(amounts, values[quantity], strict=True) if a and b]
        if not ratios:
            continue
        # Codes and counts take few values; money is of the amount's size and all different.
        varied = len(set(values[quantity])) > 0.5 * len(ratios)
        like_money = not quantity.role and varied and 0.02 < median(ratios) <= 3
        if quantity.role in ("expenses", "recoveries") or like_money:
            message = (
                f"In {table.sheet.place()} the amount is {measure} and {quantity} is not used; "
                "if it should count, say so with --amount."
            )
            flags.append(Flag("column_not_used", message))
    return flags
