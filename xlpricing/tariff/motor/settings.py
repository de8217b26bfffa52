"""The settings of a motor job."""

import datetime
import math
from dataclasses import dataclass

from xlpricing.errors import PricingError
from xlpricing.tariff.settings import JobSettings, Source, setting
from xlpricing.tariff.zoned.settings import SMOOTHING, ZONES, ZonedSettings, check_factors
from xlpricing.zoning.classes import CLASSINGS

_DATA, _CLAIMS, _FACTORS, _MODEL = "Policy periods", "Claims", "Rating factors", "Frequency model"
_MOBILITY = "Mobility"
MODELS = ("zones", "zones_and_mover", "split", "split_and_origin")
# The columns that the job adds to the user's factors.
_OWN_COLUMNS = (
    *("policy", "area", "origin", "start", "end", "year", "trend", "exposure", "claims", "fold"),
    *("mover", "moved", "move_date", "first_claim", "day_zero_claims", "is_mover", "trials"),
    *("zone", "current_zone", "stayer_zone", "mover_zone", "origin_zone", "mobility_zone"),
    *("vehicle_class", "previous_area", "rows", "yy", "ye", "ee"),
)


@dataclass(frozen=True, kw_only=True)
class _Portfolio(JobSettings):
    policies: Source = setting(_DATA, "The table with one row a policy period.")
    area_column: str = setting(_DATA, "Its column of area codes (commune, postcode).")
    policy_column: str | None = setting(
        _DATA, "Its column of policy numbers; mobility needs it.", None
    )
    start_date_column: str | None = setting(_DATA, "Its column of start dates.", None)
    end_date_column: str | None = setting(_DATA, "Its column of end dates.", None)
    study_date: datetime.date | None = setting(
        _DATA, "The last day whose claims are in the data. Later or blank ends stop there.", None
    )
    exposure_column: str | None = setting(
        _DATA, "Without dates: its column of exposure in years.", None
    )
    year_column: str | None = setting(_DATA, "Without dates: its column of years, if any.", None)
    bonus_malus_column: str | None = setting(
        _DATA, "Its column of French bonus-malus coefficients; rows under 0.5 are left out.", None
    )
    current_zone_column: str | None = setting(
        _DATA, "Its column of today's zones, to compare with.", None
    )
    excluded_years: tuple[int, ...] = setting(_DATA, "Years to leave out, such as 2020.", ())
    merged_areas: Source | None = setting(
        _DATA, "A table with the columns old and new, of area codes that have changed.", None
    )

    claim_count_column: str | None = setting(
        _CLAIMS, "The policy table's column of claim counts.", None
    )
    claims: Source | None = setting(_CLAIMS, "Or a table with one row a dated claim.", None)
    loss_date_column: str = setting(_CLAIMS, "Its column of dates.", "date")
    claim_policy_column: str | None = setting(
        _CLAIMS, "Its column of policy numbers. Blank: named as in the policy table.", None
    )

    factors: tuple[str, ...] = setting(_FACTORS, "Rating columns. Numbers are banded.", ())
    code_columns: tuple[str, ...] = setting(
        _FACTORS, "Factors whose numbers are codes, not amounts.", ()
    )
    vehicle_factors: tuple[str, ...] = setting(
        _FACTORS, "Columns that are made into one vehicle class.", ()
    )
    least_level_rows: int = setting(
        _FACTORS, "Levels with fewer rows are pooled.", 50, between=(1, math.inf)
    )

    test_years: int = setting(
        _MODEL, "Last years that are held out. 0, or no years: policies are.", 1, between=(0, 20)
    )
    test_share: float = setting(
        _MODEL, "Share of policies held out then.", 0.2, between=(0.05, 0.5)
    )
    year_effect: str = setting(
        _MODEL,
        "The year as a trend, or as a factor whose last level carries on.",
        "trend",
        choices=("trend", "last", "none"),
    )
    selection: str = setting(
        _MODEL,
        "Stepwise search on AIC.",
        "backward",
        choices=("backward", "forward", "both", "none"),
    )
    validation_splits: int = setting(
        _MODEL, "Random splits of Poisson against negative binomial.", 10, between=(0, 100)
    )
    model: str = setting(
        _MODEL,
        "The model that quotes; auto keeps the simplest unless another beats it when held out.",
        "auto",
        choices=("auto", *MODELS),
    )


@dataclass(frozen=True, kw_only=True)
class MotorSettings(ZonedSettings, _Portfolio):
    sites: Source | None = setting(
        "Areas", "A table of sites (such as bases) with the columns x and y named above.", None
    )
    site_type_column: str | None = setting("Areas", "Its column of kinds of site.", None)
    residual: str = setting(
        SMOOTHING,
        "The residual of the additive measure.",
        "raw",
        choices=("raw", "pearson", "deviance", "anscombe"),
    )
    zones: int = setting(ZONES, "Number of zones.", 10, between=(1, 50))
    classing: str = setting(ZONES, "How effects are cut into zones.", "kmeans", choices=CLASSINGS)
    least_share: float = setting(
        ZONES, "Least share of exposure in a zone.", 0.02, between=(0, 0.5)
    )

    mobility: bool = setting(_MOBILITY, "Whether movers are studied, given their history.", True)
    mover_window: str = setting(
        _MOBILITY,
        "A holder is a mover for a year after a move, or for that policy period.",
        "year",
        choices=("year", "period"),
    )
    drop_day_zero: bool = setting(
        _MOBILITY, "Whether claims on the day of a move, which may have prompted it, go.", False
    )
    mover_cut_off: float = setting(
        _MOBILITY, "Chance from which a holder is called a mover.", 0.5, between=(0, 1)
    )
    tree_factors: tuple[str, ...] = setting(
        _MOBILITY, "Rating factors on which the GLM tree may split, besides mover.", ()
    )
    origin_zoning: bool = setting(
        _MOBILITY, "Whether the area left is zoned. It quotes only if model says so.", True
    )

    @property
    def described(self) -> list[str]:
        """The user's columns that describe a risk."""
        names = (*self.factors, *self.vehicle_factors, self.bonus_malus_column)
        return list(dict.fromkeys(name for name in names if name))

    def check(self) -> None:
        super().check()
        if bool(self.start_date_column) == bool(self.exposure_column):
            raise PricingError("Fill in either start_date_column or exposure_column, and not both")
        if bool(self.claim_count_column) == bool(self.claims):
            raise PricingError("Fill in either the setting claim_count_column, or claims")
        if self.start_date_column and self.year_column:
            raise PricingError("The year is read from the dates; clear year_column")
        self.needs("start_date_column", "end_date_column", "claims", "study_date")
        self.needs("end_date_column", "start_date_column")
        self.needs("policy_column", "claims")
        self.needs("claims", "drop_day_zero")
        self.needs("x_column", "sites")
        if self.excluded_years and not (self.start_date_column or self.year_column):
            raise PricingError("The setting excluded_years needs dates or years; name them")
        if self.residual != "raw" and self.measure != "additive":
            raise PricingError(f"{self.residual} residuals need the additive measure; choose it")
        roles = (
            self.area_column,
            self.policy_column,
            self.start_date_column,
            self.end_date_column,
            self.exposure_column,
            self.year_column,
        )
        factors = [*self.factors, *self.vehicle_factors]
        check_factors(
            factors, [*roles, self.claim_count_column, self.current_zone_column], _OWN_COLUMNS
        )
        for name in (*self.tree_factors, *self.code_columns):
            if name not in factors:
                raise PricingError(f"{name!r} is not among the rating factors; add it to them")
