"""The flood study from the gathered portfolio to the tariff, step by step."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xlpricing.arrays import Floats
from xlpricing.tariff import Glm
from xlpricing.tariff.columns import is_numeric, levels
from xlpricing.tariff.flood.cost import Cost, choose_cap, fit_cost
from xlpricing.tariff.flood.factors import Factors, candidates
from xlpricing.tariff.flood.occurrence import Occurrence, fit_occurrence
from xlpricing.tariff.flood.portfolio import Portfolio
from xlpricing.tariff.flood.postcodes import reliable_areas
from xlpricing.tariff.flood.settings import FloodSettings
from xlpricing.tariff.flood.zones import Zones, flood_zones
from xlpricing.tariff.jobs import Progress
from xlpricing.tariff.log import Log
from xlpricing.tariff.zoned.inputs import Outlines
from xlpricing.tariff.zoned.results import area_problems, log_zoning, zones_of
from xlpricing.zoning.areas import Areas
from xlpricing.zoning.experience import quotient, sums_by
from xlpricing.zoning.zones import Zoning

CAUTION = (
    "The tariff knows only the floods in its history: it has no hazard model, and anticipates no "
    "flood of a kind or size that has not yet happened."
)
_QUANTILES = (0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99)


@dataclass(frozen=True)
class FloodTariff:
    """Pure premium = chance x capped cost x `loading` x the zone's relativity x `balance`.

    `balance` makes the portfolio's premium equal its loaded cost.
    """

    areas: Areas
    zoning: Zoning
    occurrence: Glm
    cost: Glm
    loading: float
    relativities: Floats
    balance: float

    def premium(self, risks: pd.DataFrame) -> Floats:
        """The yearly pure premium of risks with their factors and their `area`."""
        zone = zones_of(risks["area"], self.areas, self.zoning)
        plain = self.occurrence.rate(risks) * self.cost.rate(risks) * self.loading
        return plain * self.relativities[zone - 1] * self.balance


@dataclass(frozen=True)
class FloodStudy:
    """`area_table` has the indices of each area as observed, with the portfolio at 100."""

    log: Log
    areas: Areas
    outlines: Outlines
    area_table: pd.DataFrame
    problems: pd.DataFrame
    factors: Factors
    costs: Floats
    cost_quantiles: pd.DataFrame
    regime_indices: dict[str, Floats]
    correlations: pd.DataFrame
    occurrence: Occurrence
    cost: Cost
    zones: Zones
    smoothing_rmse: float
    sign_changes: float
    steps: pd.DataFrame | None
    tariff: FloodTariff
    example: dict[str, object]

    @property
    def overlaps(self) -> pd.DataFrame:
        """The pairs of features whose correlation is 0.5 or more."""
        pairs = [
            (a, b, value, "strong" if abs(value) > 0.7 else "moderate")
            for (a, b), value in self.correlations.stack().items()
            if a < b and abs(value) >= 0.5
        ]
        return pd.DataFrame(pairs, columns=["feature", "and", "correlation", "overlap"])

    @property
    def summary(self) -> list[str]:
        zoning, ratios = self.zones.zoning, self.tariff.relativities
        loaded = np.minimum(self.costs, self.cost.cap).sum() * self.cost.loading
        return [
            f"{len(self.costs):,} flooded dwelling-years; {len(self.areas):,} areas in "
            f"{zoning.classes} zones, smoothed by {zoning.method}.",
            f"On held-out claims the zones' relativities run from {ratios.min():.2f} to "
            f"{ratios.max():.2f}.",
            f"Mean pure premium: {loaded / self.area_table['exposure'].sum():,.2f} a year.",
            CAUTION,
        ]


def study(
    portfolio: Portfolio,
    areas: Areas,
    outlines: Outlines,
    reference_exposure: Floats,
    settings: FloodSettings,
    log: Log,
    progress: Progress,
) -> FloodStudy:
    flooded = portfolio.flooded
    exposure = sums_by(portfolio.area, portfolio.exposure, len(areas))
    floods, paid = (sums_by(flooded["area"], each, len(areas)) for each in (None, flooded["cost"]))
    problems = area_problems(areas, exposure, floods, log)
    counted = settings.dwellings_column
    dwellings = areas.features[counted].to_numpy(float) if counted else None
    penetration, reliable = reliable_areas(exposure, reference_exposure, dwellings, settings, log)
    costs = flooded["cost"].to_numpy()
    cap = choose_cap(costs, settings, log)
    factors = candidates(portfolio, cap, settings, log)

    progress("Fitting the occurrence")
    occurrence = fit_occurrence(portfolio.rows, factors.terms, settings, log)
    progress("Fitting the cost")
    cost = fit_cost(flooded, factors.terms, cap, settings, log)
    progress("Zoning")
    chance, size = (each.model.rate(portfolio.dry, "base") for each in (occurrence, cost))
    zones = flood_zones(portfolio, chance, size, cap, areas, reliable, settings)
    zoning, relativities = zones.zoning, zones.table["relativity"].to_numpy()
    log_zoning(zoning, "zone", settings.zones, log, relativities=relativities)
    expected = portfolio.by_area(chance * size, len(areas)).sum(axis=1)
    balance = float(np.minimum(costs, cap).sum() / (expected @ relativities[zoning.zone - 1]))

    raw, smoothed = zoning.experience.effect[reliable], zoning.smoothed[reliable]
    numeric = [name for name, each in areas.features.items() if is_numeric(each)]
    table = {
        "area": areas.codes,
        "exposure": exposure,
        "claims": floods,
        "frequency_index": _index(floods, exposure),
        "cost_index": _index(paid, floods),
        "premium_index": _index(paid, exposure),
        "penetration": penetration,
        "training": np.where(reliable, "yes", "no"),
        "raw": zoning.experience.effect,
        "smoothed": zoning.smoothed,
        "zone": zoning.zone,
    }
    quantiles, regimes = _by_regime(portfolio.claims, exposure)
    usual = portfolio.dry.loc[portfolio.dry["count"].idxmax(), list(settings.factors)]
    return FloodStudy(
        log=log,
        areas=areas,
        outlines=outlines,
        area_table=pd.DataFrame(table),
        problems=problems,
        factors=factors,
        costs=costs,
        cost_quantiles=quantiles,
        regime_indices=regimes,
        correlations=areas.features[numeric].corr(),
        occurrence=occurrence,
        cost=cost,
        zones=zones,
        smoothing_rmse=float(np.sqrt(np.nanmean((raw - smoothed) ** 2))),
        sign_changes=float(np.mean(raw * smoothed < 0)),
        steps=_steps(areas, zoning),
        tariff=FloodTariff(
            areas, zoning, occurrence.model, cost.model, cost.loading, relativities, balance
        ),
        example={"area": areas.codes[exposure.argmax()], **usual.to_dict()},
    )


def _index(top: Floats, bottom: Floats) -> Floats:
    return 100 * quotient(top, bottom, np.nan) * bottom.sum() / top.sum()


def _by_regime(claims: pd.DataFrame, exposure: Floats) -> tuple[pd.DataFrame, dict[str, Floats]]:
    """Quantiles of the claim amounts, and each area's frequency index, for each regime."""
    codes, names = levels(claims["regime"]) if "regime" in claims else (0, ["all claims"])
    parts = {
        name: claims[np.broadcast_to(codes == i, len(claims))] for i, name in enumerate(names[:6])
    }
    quantiles = {name: np.quantile(part["amount"], _QUANTILES) for name, part in parts.items()}
    counts = {name: sums_by(part["area"], None, len(exposure)) for name, part in parts.items()}
    return (
        pd.DataFrame({"quantile": _QUANTILES} | quantiles),
        {name: _index(each, exposure) for name, each in counts.items()},
    )


def _steps(areas: Areas, zoning: Zoning) -> pd.DataFrame | None:
    """By how many zones an area differs from the nearest one: large steps are hard to explain."""
    if areas.neighbours is None:
        return None
    near = np.isfinite(areas.neighbours.distance[:, 0])
    counts = np.bincount(np.abs(zoning.zone - zoning.zone[areas.neighbours.index[:, 0]])[near])
    return pd.DataFrame(
        {"step": range(len(counts)), "areas": counts, "share": counts / max(near.sum(), 1)}
    )
