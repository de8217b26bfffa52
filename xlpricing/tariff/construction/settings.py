"""The settings of a construction job."""

import datetime
import math
from dataclasses import dataclass

from xlpricing.arrays import DEFAULT_SEED
from xlpricing.errors import PricingError
from xlpricing.tariff.construction.fees import read_spans
from xlpricing.tariff.settings import JobSettings, Source, setting

_TABLES, _CLAIMS, _POLICIES = "Tables", "Columns of the claims", "Columns of the policies"
_INDEX, _BANDS, _MODELS = "Index", "Severity bands", "Models"
_PROJECTION, _CHECKS = "Projection", "Validation"
_POSITIVE = (1e-9, math.inf)


def column_setting(role: str) -> str:
    """The setting that names a column. Those that other tariffs have too are called as there."""
    shared = {"claim": "claim_id", "indemnity": "amount", "occurrence_date": "loss_date"}
    return f"{shared.get(role, role)}_column"


def last_whole_year(study_date: datetime.date) -> int:
    """The last calendar year that has ended by the study date."""
    return (study_date + datetime.timedelta(days=1)).year - 1


@dataclass(frozen=True, kw_only=True)
class Settings(JobSettings):
    claims: Source = setting(_TABLES, "One row a claim and cover.")
    policies: Source = setting(_TABLES, "One row a policy term.")
    index: Source = setting(_TABLES, "The cost index, by month or quarter.")
    study_date: datetime.date = setting(
        _TABLES, "The date of the data. Costs are revalued to its month."
    )
    policy_column: str = setting(_TABLES, "The policy number, in claims and policies.", "policy")
    first_year: int | None = setting(
        _TABLES, "Leave out earlier policy-years, if their claims are incomplete.", None
    )
    excluded_policies: tuple[str, ...] = setting(
        _TABLES, "Atypical accounts to leave out, with their claims.", ()
    )

    claim_id_column: str | None = setting(_CLAIMS, "The claim number.", None)
    cover_column: str | None = setting(
        _CLAIMS, "Holds decennial or annual (or RCD, RCB). Blank if there is one cover.", None
    )
    cover: str | None = setting(
        _CLAIMS,
        "The only cover to model. Without a cover column, that of all claims.",
        None,
        choices=("decennial", "annual"),
    )
    status_column: str | None = setting(
        _CLAIMS, "Holds open, closed, reopened, dismissed or cancelled.", None
    )
    loss_date_column: str = setting(_CLAIMS, "When the damage occurred.", "occurrence_date")
    report_date_column: str | None = setting(
        _CLAIMS, "When it was reported; needed to allow for late reports.", None
    )
    registration_date_column: str | None = setting(
        _CLAIMS, "When it was registered; stands in for a missing report date.", None
    )
    opening_date_column: str | None = setting(
        _CLAIMS, "When the site opened; needed for the decennial cover.", None
    )
    amount_column: str = setting(_CLAIMS, "Indemnity paid, or the whole cost.", "indemnity")
    fees_column: str | None = setting(_CLAIMS, "Fees paid.", None)
    reserve_column: str | None = setting(_CLAIMS, "The outstanding reserve.", None)
    recoveries_column: str | None = setting(_CLAIMS, "Recoveries, as positive amounts.", None)
    claim_flags: tuple[str, ...] = setting(
        _CLAIMS, "Other claim columns to show against cost. They are not rated on.", ()
    )

    start_date_column: str = setting(_POLICIES, "The term's first day.", "start_date")
    end_date_column: str = setting(_POLICIES, "The term's last day, or the day after.", "end_date")
    premium_column: str | None = setting(_POLICIES, "The term's written premium.", None)
    premium_type_column: str | None = setting(_POLICIES, "Holds flat or adjustable.", None)
    turnover_column: str | None = setting(_POLICIES, "Yearly turnover.", None)
    headcount_column: str | None = setting(_POLICIES, "The number of staff.", None)
    subcontracted_column: str | None = setting(_POLICIES, "The share subcontracted.", None)
    founding_year_column: str | None = setting(_POLICIES, "Gives the factor firm_age.", None)
    inception_date_column: str | None = setting(_POLICIES, "Gives the factor policy_age.", None)
    region_column: str | None = setting(_POLICIES, "The region; a blank takes the commonest.", None)
    factors: tuple[str, ...] = setting(
        _POLICIES, "Rating columns besides those named above, which are rated on anyway.", ()
    )
    code_columns: tuple[str, ...] = setting(
        _POLICIES, "The factors that are codes though they look like numbers.", ()
    )
    turnover_per_head: float = setting(
        _POLICIES, "Fills a blank turnover or headcount from the other.", 110_000, between=_POSITIVE
    )

    index_date_column: str = setting(_INDEX, "The month or quarter, in every index table.", "month")
    index_column: str = setting(_INDEX, "The level, in every index table.", "index")
    new_index: Source | None = setting(_INDEX, "The index's sequel on a new base.", None)
    link_coefficient: float | None = setting(
        _INDEX, "Multiplies the sequel. Blank: the ratio where both have a value.", None
    )
    other_index: Source | None = setting(_INDEX, "Another index, for comparison only.", None)
    index_first_year: int | None = setting(
        _INDEX, "Forecast from this year's values on. Blank: from all.", None, between=(1800, 2400)
    )
    arima_series: str = setting(
        _INDEX,
        "Model the logarithm of the index, its year-on-year rate, or the better of both.",
        "log_index",
        choices=("log_index", "rate", "both"),
    )
    arima_order: tuple[int, ...] = setting(_INDEX, "p; d; q. Blank: searched for.", ())

    band_edges: tuple[float, ...] = setting(
        _BANDS,
        "Upper ends of the bands, in revalued cost; an edge is in the band below it.",
        (30_000, 150_000, 2_000_000),
        between=_POSITIVE,
    )
    annual_band_edges: tuple[float, ...] = setting(
        _BANDS, "Other edges for the annual cover. Blank: the same.", (), between=_POSITIVE
    )
    band_families: tuple[str, ...] = setting(
        _BANDS,
        "The GLM of each band under the top one; the last entry serves the rest. auto: by AIC.",
        ("gamma", "lognormal", "gamma"),
        choices=("gamma", "lognormal", "auto"),
    )
    top_band: str = setting(
        _BANDS,
        "The top band's share and mean: as observed, or from a tail fitted from the edge before.",
        "mean",
        choices=("mean", "pareto", "gpd"),
    )
    policy_limit: float | None = setting(
        _BANDS, "The most that a claim can cost; it follows the index. Blank: no limit.", None
    )
    band_shares: str = setting(
        _BANDS,
        "The same shares for every risk, or shares that depend on the factors.",
        "observed",
        choices=("observed", "multinomial"),
    )
    flat_fees: tuple[str, ...] = setting(
        _BANDS, "Flat fee amounts as booked, such as 200; 600-800. Or auto, or none.", ("auto",)
    )
    largest_fee: float = setting(_BANDS, "auto looks up to this amount.", 2_000, between=_POSITIVE)
    fee_correction: str = setting(
        _BANDS,
        "Mix the fees back in at their own mean, or divide the first band's mean by 1 + C.",
        "mixture",
        choices=("mixture", "ratio"),
    )
    diagnostics_from: float = setting(
        _BANDS, "The threshold plots use costs from this amount.", 800, between=_POSITIVE
    )

    mature_year: int | None = setting(
        _MODELS, "The last occurrence year whose costs are used. Blank: two years back.", None
    )
    last_delay: int = setting(_MODELS, "Later delays count as this one.", 16, between=(1, 30))
    late_reports: bool = setting(_MODELS, "Allow for claims not yet reported.", True)
    count_family: str = setting(
        _MODELS,
        "The law of claim counts. auto: by AIC.",
        "auto",
        choices=("auto", "negative_binomial", "poisson"),
    )
    year_effect: str = setting(
        _MODELS,
        "Whether the frequency has a level for each opening year. auto: if selected.",
        "auto",
        choices=("auto", "always", "never"),
    )
    future_level_years: tuple[int, ...] = setting(
        _MODELS,
        "Immature and future years take these years' mean level. Blank: the last three mature.",
        (),
    )
    delay_powers: tuple[int, ...] = setting(
        _MODELS, "Powers of the delay in the first band's cost. Blank: levels.", (), between=(1, 8)
    )
    most_association: float = setting(
        _MODELS, "Of two factors with a larger Cramér's V, the weaker goes.", 0.5, between=(0, 1)
    )
    # At 0.0455 a standard error is half its coefficient, where the grade turns green.
    significance: float = setting(
        _MODELS,
        "Levels merge until they differ at this level; 1: never.",
        0.0455,
        between=(1e-9, 1),
    )

    years: int = setting(_PROJECTION, "How many calendar years to project.", 5, between=(1, 20))
    future_exposure: tuple[float, ...] = setting(
        _PROJECTION,
        "Policy-years in each projected year, or one figure for all. Blank: as in the last year.",
        (),
        between=(0, math.inf),
    )
    shifts: tuple[float, ...] = setting(
        _PROJECTION,
        "Added to each year's forecast rate, as in 0; -0.02. One figure serves all years.",
        (),
        between=(-0.5, 0.5),
    )
    outside_rates: tuple[float, ...] = setting(
        _PROJECTION,
        "An outside forecast of each year's inflation, as a scenario.",
        (),
        between=(-0.5, 0.99),
    )
    confidence: float = setting(_PROJECTION, "Of the intervals.", 0.95, between=(0.5, 0.999))

    test_share: float = setting(_CHECKS, "The policies held out.", 0.2, between=(0.05, 0.5))
    backtest_years: int = setting(
        _CHECKS, "Refit without this many last years, and predict them.", 3, between=(0, 10)
    )
    challengers: tuple[str, ...] = setting(
        _CHECKS,
        "Rivals to the GLMs of the count and the first band, or none.",
        ("cart", "forest", "boosting"),
        choices=("cart", "forest", "boosting"),
    )
    folds: int = setting(_CHECKS, "Folds on which challengers are tuned.", 5, between=(2, 20))
    seed: int = setting(
        _CHECKS, "For the split and the challengers.", DEFAULT_SEED, between=(0, 2e9)
    )

    def check(self) -> None:
        if self.cover_column is None and self.cover is None:
            raise PricingError("The claims' cover is not known; fill in cover_column or cover")
        if not self.band_edges or not self.band_families:
            raise PricingError("band_edges and band_families each need an entry; fill them in")
        for name in ("band_edges", "annual_band_edges"):
            edges = getattr(self, name)
            if list(edges) != sorted(set(edges)):
                raise PricingError(f"The setting {name} does not rise; list the edges in order")
            if edges and self.policy_limit is not None and self.policy_limit <= edges[-1]:
                raise PricingError(f"policy_limit is not over the last of {name}; remove that edge")
        for name in ("future_exposure", "shifts", "outside_rates"):
            if len(getattr(self, name)) not in (0, 1, self.years):
                raise PricingError(
                    f"The setting {name} has {len(getattr(self, name))} figures for {self.years} "
                    "years; give one, or one a year"
                )
        if self.arima_order and (len(self.arima_order) != 3 or self.arima_series == "both"):
            raise PricingError(
                "arima_order needs three numbers, p; d; q, and one arima_series; correct them"
            )
        if not self.finds_fees:
            read_spans(self.flat_fees)
        strays = sorted(set(self.code_columns) - set(self.factors))
        if strays:
            raise PricingError(f"code_columns names {strays[0]!r}; add it to factors too")
        if not 1968 <= self.study_date.year <= 2200:
            raise PricingError(f"The study date is {self.study_date}; correct its year")
        if self.last_mature_year > self.last_year:
            raise PricingError(
                f"mature_year is after {self.last_year}, the last whole year; choose an earlier one"
            )

    @property
    def finds_fees(self) -> bool:
        return [text.lower() for text in self.flat_fees] == ["auto"]

    @property
    def last_year(self) -> int:
        return last_whole_year(self.study_date)

    @property
    def last_mature_year(self) -> int:
        return self.last_year - 2 if self.mature_year is None else self.mature_year

    def edges_of(self, cover: str) -> tuple[float, ...]:
        return (cover == "annual" and self.annual_band_edges) or self.band_edges

    def last_delay_of(self, cover: str) -> int:
        return self.last_delay if cover == "decennial" else 0
