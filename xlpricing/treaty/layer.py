"""An excess-of-loss layer and what its terms do to given losses."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError, shown
from xlpricing.severity import Severity
from xlpricing.treaty import loadings, pricing
from xlpricing.treaty.checks import check_not_negative, check_positive
from xlpricing.treaty.counts import Counts, as_counts
from xlpricing.treaty.layer_text import read_layer, write_layer
from xlpricing.treaty.reinstatements import FREE, Reinstatements, read_reinstatements


@dataclass(frozen=True)
class Layer:
    """`limit` xs `attachment` on each loss, then `aal` xs `aad` on the year's total.

    `math.inf` is unlimited. `reinstatements` is a text such as "none", "2@100%" or
    "1@0% + 1@50%"; without it they are free and unlimited. They are paid pro rata of the amount
    recovered, and in full as to time.
    """

    limit: float
    attachment: float
    aad: float = 0.0
    aal: float = math.inf
    reinstatements: str | None = None

    def __post_init__(self) -> None:
        for name in ("limit", "attachment", "aad", "aal"):
            object.__setattr__(self, name, float(getattr(self, name)))
        check_positive("The limit", self.limit, unlimited=True)
        check_not_negative("The attachment", self.attachment)
        check_not_negative("The AAD", self.aad)
        check_positive("The AAL", self.aal, unlimited=True)
        terms = self._reinstatements
        object.__setattr__(self, "reinstatements", None if terms == FREE else str(terms))
        if terms == FREE:
            return
        if self.limit == math.inf and terms.steps:
            raise PricingError(
                f"An unlimited layer has no limit to reinstate, yet the reinstatements are "
                f"{terms}; give a limit or leave them out"
            )
        implied = (terms.count + 1) * self.limit
        if max(self.aal, implied) < math.inf and not math.isclose(self.aal, implied):
            raise PricingError(
                f"The AAL of {shown(self.aal)} contradicts the reinstatements ({terms}), which on "
                f"a limit of {shown(self.limit)} mean an AAL of {shown(implied)}; correct one or "
                "leave the AAL out"
            )

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read terms such as "10M xs 5M, AAD 2M, 2@100%" or "unlimited xs 20M"."""
        return cls(**read_layer(text))

    def __str__(self) -> str:
        return write_layer(self.limit, self.attachment, self.aad, self.aal, self.reinstatements)

    @cached_property
    def _reinstatements(self) -> Reinstatements:
        if self.reinstatements is None:
            return FREE
        return read_reinstatements(str(self.reinstatements))

    @cached_property
    def annual_cover(self) -> float:
        """The most that the layer pays in a year: the AAL, stated or set by the reinstatements."""
        return min(self.aal, (self._reinstatements.count + 1) * self.limit)

    @cached_property
    def _paid_bands(self) -> tuple[tuple[float, float, float], ...]:
        """(from, to, rate): the bands of the year's recovery that are reinstated at a price."""
        bands, start = [], 0.0
        for count, rate in self._reinstatements.steps:
            if rate:
                end = min(start + count * self.limit, self.annual_cover - self.limit)
                if end > start:
                    bands.append((start, end, rate))
            start += count * self.limit
        return tuple(bands)

    def loss(self, claims: ArrayLike) -> Floats:
        """Each claim's loss to the layer, before the annual terms."""
        return np.clip(np.asarray(claims, dtype=float) - self.attachment, 0, self.limit)

    def recovery(self, annual_loss: ArrayLike) -> Floats:
        """What the layer pays in a year whose losses to it add up to `annual_loss`."""
        return np.clip(np.asarray(annual_loss, dtype=float) - self.aad, 0, self.annual_cover)

    def reinstatement_share(self, annual_loss: ArrayLike) -> Floats:
        """The reinstatement premium of such a year, as a multiple of the up-front premium."""
        recovery = self.recovery(annual_loss)
        share = np.zeros_like(recovery)
        for start, end, rate in self._paid_bands:
            share = share + rate * np.clip(recovery - start, 0, end - start) / self.limit
        return share

    def premium(self, frequency: Counts | float, model: Severity) -> float:
        """The pure up-front premium: with the reinstatement premiums, it pays the mean recovery.

        `frequency` counts the claims of `model` in a year; a number is a Poisson mean.
        """
        return pricing.premium(self, as_counts(frequency), model)

    def price(
        self, frequency: Counts | float, model: Severity, level: float = 0.995
    ) -> pricing.LayerPrice:
        """The pure premium and the risk measures of the recovery, VaR and TVaR at `level`."""
        return pricing.price(self, as_counts(frequency), model, level)

    def loaded_premium(
        self,
        frequency: Counts | float,
        model: Severity,
        principle: str,
        loading: float,
        level: float = 0.995,
    ) -> float:
        """The up-front premium under "standard_deviation", "cost_of_capital" or "wang".

        The first adds `loading` x sd to the mean recovery, and the second `loading` x (TVaR at
        `level` - mean). For Wang's transform, `loading` is the shift of the normal scores.
        """
        return loadings.loaded_premium(self, as_counts(frequency), model, principle, loading, level)
