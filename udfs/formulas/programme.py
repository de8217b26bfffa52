"""Formulas for events, and for programmes in which one cover inures to another."""

import math
from dataclasses import astuple
from functools import lru_cache
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np

from udfs import experience_kinds as read
from udfs.cells import Cell
from udfs.experience_kinds import ClaimColumn, ClaimYears, Years
from udfs.formulas.severity import Model
from udfs.kinds import Column, Number, Seed, Whole
from udfs.registry import Example, formula
from udfs.results import Table
from udfs.treaty_kinds import (
    Aads,
    Aals,
    Attachments,
    Cells,
    Frequency,
    Level,
    Limits,
    ReinstatementsColumn,
    beside,
    finite_or_said,
    tower,
)
from xlpricing.arrays import DEFAULT_SEED, Floats
from xlpricing.errors import PricingError, shown

if TYPE_CHECKING:
    from xlpricing.experience.events import Event
    from xlpricing.treaty import Programme
    from xlpricing.treaty.simulation import Simulation

Events = Annotated[Cells, "The event of each claim, or with hours its peril; blank: none"]
Dates = Annotated[Column, "The date of each claim, with its time if known; needed with hours"]
Hours = Annotated[Number, "The hours clause, such as 72; omitted: events go by their labels"]
LeastClaims = Annotated[Whole, "An event with fewer claims counts for 0 (a two-risk warranty: 2)"]
Shares = Annotated[Column, "The share placed of each cover; blank: 1"]
Orders = Annotated[Column, "A cover applies to what those of lower order leave; blank: 1"]
SimulatedYears = Annotated[Whole, "Years to simulate; omitted: 100,000, or fewer with many claims"]

_STORM = ([30, 5, 40], [2020, 2020, 2020], ["Storm", "Flood", "storm"])
_ONE_CLAIM = ("Binomial(mean=1, variance=0)", "Pareto(alpha=3, threshold=10)")


def _events(
    claims: Floats,
    claim_years: Floats,
    labels: list[Cell] | None,
    dates: Floats | None,
    hours: float | None,
) -> list["Event"]:
    """The events among the rows that hold a claim."""
    from xlpricing.experience import group_events

    amounts, years = read.dated(claims, claim_years)
    filled = ~np.isnan(claims)
    cells = np.array(beside("events", labels, len(claims), "claims", None), dtype=object)[filled]
    # A number labels an event as well as a text does; a lone 0 is how some hosts send a blank.
    names = [
        shown(cell) if isinstance(cell, float | int) and cell else cell or None for cell in cells
    ]
    days = np.asarray(beside("dates", dates, len(claims), "claims"))[filled]
    return group_events(amounts, years, names, days, hours)


@formula("Experience", Example(_STORM, 70))
def xp_event_losses(
    claims: ClaimColumn,
    claim_years: ClaimYears,
    events: Events | None = None,
    dates: Dates | None = None,
    hours: Hours | None = None,
    least_claims: LeastClaims = 1,
) -> Any:
    """Each event's total, in the row of its first claim; its other rows are blank. Use the column
    in place of the claims to fit and to burn a per-event cover.

    Claims with one label in one year are an event, and a claim without a label stands alone. With
    hours, the earliest claim of each label opens a period of that length, even over New Year.
    """
    totals: list[float | None] = [None] * len(claims)
    rows = np.flatnonzero(~np.isnan(claims))
    for event in _events(claims, claim_years, events, dates, hours):
        totals[rows[event.rows[0]]] = event.amount if len(event.rows) >= least_claims else 0.0
    return totals


@formula("Experience", Example(_STORM, 70, at=(1, 3)))
def xp_events(
    claims: ClaimColumn,
    claim_years: ClaimYears,
    events: Events | None = None,
    dates: Dates | None = None,
    hours: Hours | None = None,
    points: Annotated[Whole, "Exactly so many rows, blank if need be; omitted: all"] | None = None,
) -> Table:
    """The events of XP_EVENT_LOSSES, largest first: label, year, claims, total, largest claim."""
    amounts = claims[~np.isnan(claims)]
    found = _events(claims, claim_years, events, dates, hours)
    rows: list[list[Any]] = [
        [event.label[:250], event.year, len(event.rows), event.amount, amounts[[*event.rows]].max()]
        for event in sorted(found, key=lambda event: (-event.amount, event.year, event.label))
    ]
    if points is not None:
        if not 1 <= points <= 100_000:
            raise PricingError(f"points is {points:,}; enter from 1 to 100,000")
        rows = (rows + [[None] * 5] * points)[:points]
    return Table(("event", "year", "claims", "amount", "largest_claim"), rows)


def _programme(
    layers: list[Any], share: Floats | None, order: Floats | None, basis: list[Cell] | None = None
) -> "Programme":
    from xlpricing.treaty import Cover, Programme

    covers = []
    shares = beside("share", share, len(layers), "limit")
    orders = beside("order", order, len(layers), "limit")
    bases = beside("basis", basis, len(layers), "limit", None)
    for layer, placed, rank, word in zip(layers, shares, orders, bases, strict=True):
        if isinstance(layer, PricingError):
            raise layer  # every later cover depends on it
        if layer is None:
            continue
        per = str(word or "risk").strip().lower()
        if per not in ("risk", "event"):
            raise PricingError(f'basis holds {per[:40]!r}; enter "risk" or "event"')
        if not math.isnan(rank) and not (rank >= 1 and float(rank).is_integer()):
            raise PricingError(f"order holds {shown(rank)}; enter 1, 2, 3 and so on")
        fraction = 1.0 if math.isnan(placed) else float(placed)
        covers.append(Cover(layer, fraction, 1 if math.isnan(rank) else int(rank), per == "event"))
    return Programme(covers)


@lru_cache(maxsize=1)
def _simulated(
    programme: "Programme", frequency: Any, model: Any, years: int | None, seed: int
) -> "Simulation":
    """A sheet asks for the statistics and for the quantiles of the same years."""
    return programme.simulate(frequency, model, years, seed)


@formula("Treaty", Example((*_ONE_CLAIM, 1e-9, 10, *[None] * 6, 1000), 1e-9, (2, 1), 1e-4))
def xp_programme(
    frequency: Frequency,
    model: Model,
    limit: Limits,
    attachment: Attachments,
    aad: Aads | None = None,
    aal: Aals | None = None,
    reinstatements: ReinstatementsColumn | None = None,
    share: Shares | None = None,
    order: Orders | None = None,
    level: Level = 0.995,
    years: SimulatedYears | None = None,
    seed: Seed = DEFAULT_SEED,
) -> Table:
    """Gross, ceded and net yearly losses of a programme, then each cover, by seeded simulation:
    mean, sd, VaR and TVaR with their standard errors, and each cover's pure premium.

    Covers of one order apply side by side, and inure to those of higher order. A quota share is a
    share of "unlimited" xs 0; a stop loss is "unlimited" xs 0 with an AAD and an AAL. Only the
    model's claims are simulated, each as an event of its own.
    """
    layers = tower(limit, attachment, aad, aal, reinstatements)
    simulation = _simulated(_programme(layers, share, order), frequency, model, years, seed)
    outcomes = [finite_or_said(astuple(each)) for each in simulation.outcomes(level).values()]
    rows: list[list[Any]] = [
        [name, *cells, None]
        for name, cells in zip(("gross", "ceded", "net"), outcomes, strict=False)
    ]
    covers = zip(outcomes[3:], finite_or_said(simulation.pure_premiums()), strict=True)
    for place, layer in enumerate(layers, 1):
        if layer is None:
            rows.append([None] * 9)
        else:
            cells, premium = next(covers)
            rows.append([f"cover_{place}", *cells, premium])
    header = ("item", "mean", "se", "sd", "var", "var_se", "tvar", "tvar_se", "pure_premium")
    return Table(header, rows)


@formula("Treaty", Example((*_ONE_CLAIM, "unlimited", 10, 0.9, *[None] * 5, 1000), 10, at=(1, 3)))
def xp_programme_quantile(
    frequency: Frequency,
    model: Model,
    limit: Limits,
    attachment: Attachments,
    p: Annotated[Column, "A probability, such as 0.995, or a column of them"],
    aad: Aads | None = None,
    aal: Aals | None = None,
    reinstatements: ReinstatementsColumn | None = None,
    share: Shares | None = None,
    order: Orders | None = None,
    years: SimulatedYears | None = None,
    seed: Seed = DEFAULT_SEED,
) -> Table:
    """Quantiles of the gross, ceded and net yearly losses of XP_PROGRAMME, one row a probability.

    Each is the quantile of its own distribution, so ceded and net do not add up to gross.
    """
    layers = tower(limit, attachment, aad, aal, reinstatements)
    simulation = _simulated(_programme(layers, share, order), frequency, model, years, seed)
    filled = ~np.isnan(p)
    found = iter(np.column_stack([p[filled], simulation.quantiles(p[filled])]).tolist())
    return Table(
        ("p", "gross", "ceded", "net"), [next(found) if row else [None] * 4 for row in filled]
    )


@formula(
    "Treaty", Example((*_STORM[:2], [20, 10], [20, 10], 2020, *[None] * 4, [1, 2]), 50, (1, 2))
)
def xp_programme_years(
    claims: ClaimColumn,
    claim_years: ClaimYears,
    limit: Limits,
    attachment: Attachments,
    years: Years,
    aad: Aads | None = None,
    aal: Aals | None = None,
    reinstatements: ReinstatementsColumn | None = None,
    share: Shares | None = None,
    order: Orders | None = None,
    basis: Annotated[Cells, 'For each cover, "risk" (if blank) or "event"'] | None = None,
    events: Events | None = None,
    dates: Dates | None = None,
    hours: Hours | None = None,
) -> Table:
    """The programme applied to the claims of each past year: gross, ceded, net, then each cover.

    Within a year, events use up the annual terms in order of date if every claim has one, and else
    in the order of their rows. A per-event cover applies to what is left of an event's claims.
    """
    layers = tower(limit, attachment, aad, aal, reinstatements)
    programme, history = _programme(layers, share, order, basis), read.history(years)
    found = _events(claims, claim_years, events, dates, hours)
    amounts = claims[~np.isnan(claims)]
    gross, paid = programme.burn(
        amounts,
        [event.rows for event in found],
        history._rows([event.year for event in found]),
        len(history.years),
    )
    ceded = paid.sum(axis=0)
    each = iter(paid)
    covers = [[None] * len(gross) if layer is None else next(each) for layer in layers]
    rows = zip(history.years, gross, ceded, np.maximum(gross - ceded, 0), *covers, strict=True)
    header = ["year", "gross", "ceded", "net", *(f"cover_{n + 1}" for n in range(len(layers)))]
    return Table(header, [[None] * len(header) if np.isnan(y) else next(rows) for y in years])
