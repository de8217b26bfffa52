"""How uncertain a layer's final price is, given the claims that it rests on."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from xlpricing.arrays import DEFAULT_SEED, Floats
from xlpricing.errors import PricingError
from xlpricing.severity import Severity, bootstrap
from xlpricing.severity.uncertainty import Bootstrap, Spread, resample_count
from xlpricing.treaty.counts import Counts, as_counts
from xlpricing.treaty.layer import Layer
from xlpricing.treaty.single_grid import recovery_and_premium

RESAMPLES = 2000
# The grid is refined until it gives the fitted model's own premium this closely.
_GRID_TOLERANCE = 1e-3
_FIRST_CELLS, _MOST_WORK = 20, 2e7


@dataclass(frozen=True, eq=False)
class PriceBootstrap:
    """Refitted severities, each paired with a frequency that the same claims leave possible."""

    counts: Counts
    severities: Bootstrap
    frequencies: Floats

    @classmethod
    def draw(
        cls,
        claims: ArrayLike,
        model: Severity,
        frequency: Counts | float,
        resamples: int | None = None,
        seed: int = DEFAULT_SEED,
        *,
        policy_limit: ArrayLike | None = None,
        truncation: ArrayLike | None = None,
    ) -> Self:
        """The frequency is gamma about its estimate, with relative variance dispersion / claims."""
        counts = as_counts(frequency)
        amounts = np.asarray(claims, dtype=float)
        observed = int(np.count_nonzero(amounts >= model.threshold))
        if resamples is None:
            resamples = resample_count(None, max(observed, 1), model._refit_cost, RESAMPLES)
        severities = bootstrap(
            claims, model, resamples, seed, policy_limit=policy_limit, truncation=truncation
        )
        variance = (1 + counts.contagion * counts.mean) / observed
        frequencies = np.full(severities.resamples, float(counts.mean))
        if variance > 1e-12:
            # A stream of its own, so that the frequencies are independent of the resamples.
            rng = np.random.default_rng([seed, 1])
            frequencies *= rng.gamma(1 / variance, variance, len(frequencies))
        if counts.contagion < 0:
            frequencies = np.minimum(frequencies, -1 / counts.contagion)
        return cls(counts, severities, frequencies)

    def premium(self, layer: Layer, confidence: float = 0.95) -> Spread:
        """The pure up-front premium, with all the layer's terms applied in each resample."""
        model, contagion = self.severities.model, self.counts.contagion
        estimate = layer.premium(self.counts, model)
        slack = _GRID_TOLERANCE * estimate + 1e-10 * self.counts.mean * model.layer_cost(
            min(layer.limit, layer.aad + layer.annual_cover), layer.attachment
        )
        cells, own = _FIRST_CELLS, np.array([float(self.counts.mean)])

        def miss(cells: int) -> float:
            premium = recovery_and_premium(layer, model.layer_cost, own, contagion, cells)[1]
            return float(abs(premium[0] - estimate))

        while miss(cells) > slack:
            cells *= 2
            if cells * len(self.frequencies) > _MOST_WORK:
                raise PricingError(
                    "The layer's annual terms span too many claims for so many resamples; "
                    "ask for fewer resamples"
                )

        def slices(widths: Floats, bottoms: Floats) -> Floats:
            return self.severities._draws(lambda law: law._layer_moment(widths, bottoms, 1))

        draws = recovery_and_premium(layer, slices, self.frequencies, contagion, cells)[1]
        return Spread.of(estimate, draws, confidence)
