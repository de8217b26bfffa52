"""Covers that inure to one another, on given claims and on simulated years."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xlpricing.arrays import DEFAULT_SEED, Floats
from xlpricing.errors import PricingError, shown
from xlpricing.severity import Severity
from xlpricing.treaty.checks import check_fraction, check_positive
from xlpricing.treaty.counts import Counts, as_counts
from xlpricing.treaty.layer import Layer
from xlpricing.treaty.simulation import Simulation, simulate


@dataclass(frozen=True)
class Cover:
    """A `share` of a layer. It applies to what the covers of lower `order` leave.

    A quota share is a share of unlimited xs 0, and a stop loss is unlimited xs 0 with an AAD and
    an AAL. A cover `per_event` applies to the sum of an event's claims.
    """

    layer: Layer
    share: float = 1.0
    order: int = 1
    per_event: bool = False

    def __post_init__(self) -> None:
        check_positive("A cover's share", self.share)
        check_fraction("A cover's share", self.share)


@dataclass(frozen=True, init=False)
class Programme:
    covers: tuple[Cover, ...]

    def __init__(self, covers: Sequence[Cover]) -> None:
        if not covers:
            raise PricingError("The programme has no cover; enter at least one")
        object.__setattr__(self, "covers", tuple(covers))

    def _layer_losses(
        self, claims: ArrayLike, years: ArrayLike, size: int, events: ArrayLike | None = None
    ) -> Floats:
        """Each cover's annual loss at 100%, before its annual terms: covers x `size` years.

        Claims come in order of occurrence, in which they use up the annual terms. `years` and
        `events` number them from 0, rising; an event's claims stand together.
        """
        net, year = np.asarray(claims, dtype=float), np.asarray(years, dtype=np.intp)
        event = None if events is None else np.asarray(events, dtype=np.intp)
        annual = np.zeros((len(self.covers), size))
        for order in sorted({cover.order for cover in self.covers}):
            ceded = np.zeros_like(net)
            for place, cover in enumerate(self.covers):
                if cover.order == order:
                    losses = _losses(cover, net, event)
                    annual[place] = np.bincount(year, losses, size)
                    ceded += cover.share * _recoveries(cover.layer, losses, year)
            if (ceded > net * (1 + 1e-6) + 1e-9 * net.max(initial=0)).any():
                raise PricingError(
                    f"The covers of order {order} together pay more than a claim; give the one "
                    "that applies to what the others leave a higher order"
                )
            net = np.maximum(net - ceded, 0)
        return annual

    def recoveries(self, layer_losses: Floats) -> Floats:
        """What each cover pays for its share, from the result of `layer_losses`."""
        pairs = zip(self.covers, layer_losses, strict=True)
        return np.array([cover.share * cover.layer.recovery(losses) for cover, losses in pairs])

    def burn(
        self, claims: Floats, events: Sequence[Sequence[int]], event_years: ArrayLike, size: int
    ) -> tuple[Floats, Floats]:
        """The gross losses of `size` years, and each cover's recoveries in them.

        `events` lists the positions of each event's claims, in order of occurrence within a year.
        """
        years = np.asarray(event_years, dtype=np.intp)
        order = np.argsort(years, kind="stable")
        amounts = claims[[row for event in order for row in events[event]]]
        event = np.repeat(np.arange(len(order)), [len(events[each]) for each in order])
        year = years[order][event]
        losses = self._layer_losses(amounts, year, size, event)
        return np.bincount(year, amounts, size).astype(float), self.recoveries(losses)

    def simulate(
        self,
        frequency: Counts | float,
        model: Severity,
        years: int | None = None,
        seed: int = DEFAULT_SEED,
    ) -> Simulation:
        """Years of the model's claims, each an event of its own; smaller claims are left out."""
        for cover in self.covers:
            layer = cover.layer
            whole_claims = layer.attachment == 0 and layer.limit > model.threshold
            if layer.attachment < model.threshold and not whole_claims:
                raise PricingError(
                    f"The cover {layer} attaches under the model's threshold "
                    f"{shown(model.threshold)}; lower the threshold or raise the attachment"
                )
        return simulate(self, as_counts(frequency), model, years, seed)


def _losses(cover: Cover, net: Floats, event: NDArray[np.intp] | None) -> Floats:
    """Each claim's loss to the layer; an event's loss is shared among its claims pro rata."""
    if event is None or not cover.per_event:
        return cover.layer.loss(net)
    totals = np.bincount(event, net)
    return net * (cover.layer.loss(totals) / np.where(totals > 0, totals, 1))[event]


def _recoveries(layer: Layer, losses: Floats, year: NDArray[np.intp]) -> Floats:
    """Each claim's part of its year's recovery."""
    if not layer.aad and layer.annual_cover == math.inf:
        return losses
    hit = np.flatnonzero(losses)
    # Capping keeps one huge claim from costing the running sum the digits of all later ones.
    reach = layer.aad + (layer.annual_cover if layer.annual_cover < math.inf else 0)
    capped = np.minimum(losses[hit], reach)
    before = np.cumsum(capped) - capped
    opens = np.diff(year[hit], prepend=-1) != 0
    before -= before[opens][np.cumsum(opens) - 1]
    paid = np.zeros_like(losses)
    paid[hit] = np.minimum(
        layer.recovery(before + losses[hit]) - layer.recovery(before), losses[hit]
    )
    return paid
