"""The settings of a flood job."""

import math
from dataclasses import dataclass

from xlpricing.errors import PricingError
from xlpricing.tariff.settings import JobSettings, Source, setting
from xlpricing.tariff.zoned.settings import ZONES, ZonedSettings, check_factors
from xlpricing.zoning.classes import CLASSINGS

_DATA, _CLAIMS, _FACTORS, _AREAS = "Dwellings", "Claims", "Rating factors", "Areas"
_OCCURRENCE, _COST, _RELIABLE = "Occurrence", "Cost", "Reliable areas"
# The columns that the job adds to the user's factors.
_OWN_COLUMNS = (
    *("area", "year", "exposure", "count", "fold", "zone", "row", "weight", "step", "years"),
    *("flooded", "claims", "cost", "capped", "event", "cell"),
)


@dataclass(frozen=True, kw_only=True)
class _Portfolio(JobSettings):
    policies: Source = setting(_DATA, "The table with one row a dwelling and year.")
    area_column: str = setting(_DATA, "Its column of area codes (postcodes).")
    exposure_column: str = setting(_DATA, "Its column of exposure in years.")
    year_column: str | None = setting(_DATA, "Its column of years.", None)
    policy_column: str | None = setting(_DATA, "Its column that claims refer to.", None)
    count_column: str | None = setting(
        _DATA, "For grouped rows: how many dwellings each has. Exposure is then their total.", None
    )

    claims: Source | None = setting(
        _CLAIMS, "The table with one row a claim. Blank: amounts are in the dwellings' table.", None
    )
    amount_column: str = setting(_CLAIMS, "The column of amounts.", "amount")
    claim_policy_column: str | None = setting(
        _CLAIMS, "The claims' column of policies. Blank: named as for the dwellings.", None
    )
    claim_year_column: str | None = setting(
        _CLAIMS, "The claims' column of years. Blank: named as for the dwellings.", None
    )
    event_column: str | None = setting(_CLAIMS, "The column that names the flood.", None)
    regime_column: str | None = setting(
        _CLAIMS, "The column of regimes (statutory, contractual), which are pooled.", None
    )

    factors: tuple[str, ...] = setting(_FACTORS, "Rating columns. Numbers are banded.", ())
    code_columns: tuple[str, ...] = setting(
        _FACTORS, "Factors whose numbers are codes, not amounts.", ()
    )
    interactions: tuple[str, ...] = setting(
        _FACTORS, "Pairs of factors of levels that enter as one, each as: first * second.", ()
    )
    recodes: Source | None = setting(
        _FACTORS, "A table with the columns factor, old and new, for former products.", None
    )
    least_level_share: float = setting(
        _FACTORS, "Smaller levels join the nearest in pure premium.", 0.05, between=(0, 0.5)
    )
    most_association: float = setting(
        _FACTORS, "Of two factors with a greater Cramér's V, the weaker goes.", 0.5, between=(0, 1)
    )
    criterion: str = setting(
        _FACTORS, "What chooses among the factors.", "bic", choices=("aic", "bic", "none")
    )
    significance: float = setting(
        _FACTORS,
        "Levels merge until their chances differ at this level; 1: never.",
        1.0,
        between=(1e-9, 1),
    )

    correction: str = setting(
        _OCCURRENCE,
        "How the fit on a sample of dry dwellings is corrected; all_rows draws no sample.",
        "prior",
        choices=("prior", "weighting", "all_rows"),
    )
    sample_share: float = setting(
        _OCCURRENCE, "Share of flooded dwellings in the sample.", 0.2, between=(0.001, 0.5)
    )
    link: str = setting(
        _OCCURRENCE,
        "cloglog cannot take the prior correction.",
        "logit",
        choices=("logit", "cloglog"),
    )
    bias_correction: bool = setting(
        _OCCURRENCE, "Whether a logit's small-sample bias is taken off.", True
    )

    tail_threshold: float | None = setting(
        _COST, "Yearly costs are capped here. Blank: 2% lie above.", None, between=(1e-9, math.inf)
    )
    excess: str = setting(
        _COST,
        "The cost above the cap is loaded as observed, or by a generalised Pareto law.",
        "spread",
        choices=("spread", "gpd"),
    )
    cost_family: str = setting(
        _COST,
        "auto keeps the least held-out error.",
        "auto",
        choices=("auto", "gamma", "lognormal"),
    )


@dataclass(frozen=True, kw_only=True)
class FloodSettings(ZonedSettings, _Portfolio):
    commune_map: Source | None = setting(
        _AREAS, "If the area table is by commune: a table of commune codes and postcodes.", None
    )
    summed_features: tuple[str, ...] = setting(
        _AREAS, "Features that are counts, and add up over communes. Others are averaged.", ()
    )
    population_column: str | None = setting(_AREAS, "Its column of inhabitants.", None)
    hectares_column: str | None = setting(_AREAS, "Its column of surface, for the density.", None)
    decrees_column: str | None = setting(_AREAS, "Its column of flood disaster decrees.", None)
    decrees_until: int | None = setting(
        _AREAS, "The last year whose decrees it counts.", None, between=(1900, 2200)
    )
    plans_column: str | None = setting(_AREAS, "Its column of risk prevention plans.", None)
    dwellings_column: str | None = setting(_AREAS, "Its column of all dwellings.", None)

    zones: int | None = setting(
        ZONES, "Number of zones. Blank: the most whose held-out cost rises.", None, between=(1, 50)
    )
    classing: str = setting(ZONES, "How effects are cut into zones.", "ward", choices=CLASSINGS)
    least_share: float = setting(
        ZONES, "Least share of exposure in a zone.", 0.05, between=(0, 0.5)
    )
    zone_on: str = setting(
        ZONES, "What the zones are learnt from.", "cost", choices=("cost", "frequency")
    )
    fold_by: str = setting(
        ZONES,
        "What is held out together; auto takes years, else events, else dwellings.",
        "auto",
        choices=("auto", "year", "event", "dwelling"),
    )

    reference_year: int | None = setting(
        _RELIABLE,
        "The year of the count of dwellings. Blank: the last.",
        None,
        between=(1900, 2200),
    )
    penetration_quantile: float = setting(
        _RELIABLE, "This share of areas, the least insured, teaches nothing.", 0.1, between=(0, 0.9)
    )
    least_exposure: float = setting(
        _RELIABLE, "Nor do areas with less exposure than this.", 0.0, between=(0, math.inf)
    )

    @property
    def pairs(self) -> list[tuple[str, ...]]:
        return [tuple(part.strip() for part in each.split("*")) for each in self.interactions]

    @property
    def counted(self) -> list[str]:
        """The area table's columns that add up over communes."""
        roles = self.population_column, self.hectares_column, self.decrees_column, self.plans_column
        names = (*self.summed_features, *roles, self.dwellings_column)
        return list(dict.fromkeys(name for name in names if name))

    def check(self) -> None:
        super().check()
        self.needs("policy_column", "claims")
        self.needs("areas", "commune_map", "dwellings_column", "decrees_column", "plans_column")
        self.needs("areas", "summed_features", "population_column", "hectares_column")
        self.needs("year_column", "reference_year", "claim_year_column")
        if self.commune_map and self.area_code_column in (None, self.area_column):
            raise PricingError("With a commune_map, set area_code_column to the communes' codes")
        if self.correction == "prior" and self.link != "logit":
            raise PricingError("The prior correction holds for the logit only; choose weighting")
        if self.fold_by in ("year", "event") and not getattr(self, f"{self.fold_by}_column"):
            raise PricingError(f"Folds by {self.fold_by} need {self.fold_by}_column; fill it in")
        roles = [self.area_column, self.exposure_column, self.year_column, self.policy_column]
        check_factors(self.factors, [*roles, self.count_column, self.amount_column], _OWN_COLUMNS)
        for pair in self.pairs:
            if len(set(pair)) != 2 or len(pair) != 2:
                raise PricingError(f"{' * '.join(pair)!r} is no interaction; write: first * second")
        for name in (*self.code_columns, *(name for pair in self.pairs for name in pair)):
            if name not in self.factors:
                raise PricingError(f"{name!r} is not among the rating factors; add it to them")
