"""The settings of a fire job."""

import math
from dataclasses import dataclass

from xlpricing.errors import PricingError
from xlpricing.tariff.challengers import METHODS
from xlpricing.tariff.fire.tree import DEEPEST
from xlpricing.tariff.imputation import LEVEL_METHODS, NUMBER_METHODS
from xlpricing.tariff.selection import CRITERIA, DIRECTIONS
from xlpricing.tariff.settings import JobSettings, Source, setting

_TABLES, _POLICIES, _CLAIMS = "Tables", "Policy columns", "Claim columns"
_PREPARATION, _MODELS, _TAIL, _PRICE = "Preparation", "Models", "Large claims", "Premium"
_POSITIVE, _SHARE = (1e-9, math.inf), (0.0, 1.0)
RIVALS = ("lasso", *METHODS)


@dataclass(frozen=True, kw_only=True)
class Settings(JobSettings):
    policies: Source = setting(_TABLES, "One row for each policy and year.")
    claims: Source = setting(_TABLES, "One row for each claim.")
    sites: Source | None = setting(
        _TABLES, "One row for each site; a policy takes the factors of its largest.", None
    )
    index: Source | None = setting(
        _TABLES, "A cost index by year. Blank: nothing is revalued.", None
    )
    keywords: Source | None = setting(
        _TABLES, "The columns flag and word: words to seek in the claims' text.", None
    )

    factors: tuple[str, ...] = setting(
        _POLICIES, "The candidate rating factors, from the policies or the sites."
    )
    code_columns: tuple[str, ...] = setting(
        _POLICIES, "Factors whose numbers are codes, not quantities.", ()
    )
    log_columns: tuple[str, ...] = setting(
        _POLICIES, "Factors that enter by their logarithm; other numbers are banded.", ()
    )
    activity_column: str | None = setting(
        _POLICIES, "The factor of activity codes, whose first character is the family.", None
    )
    policy_column: str = setting(_POLICIES, "The policy's number, in every table.", "policy")
    year_column: str = setting(_POLICIES, "The calendar year.", "year")
    exposure_column: str | None = setting(_POLICIES, "Years on risk. Blank: 1 a row.", None)
    premium_column: str | None = setting(
        _POLICIES, "The premium earned by the row, to challenge the current tariff.", None
    )
    sum_insured_column: str | None = setting(_POLICIES, "The sum insured.", None)
    limit_column: str | None = setting(
        _POLICIES, "The most that one claim can cost; it may be the sum insured.", None
    )
    site_size_column: str = setting(_POLICIES, "What makes a site the largest.", "sum_insured")

    amount_column: str = setting(_CLAIMS, "The amount paid, or the whole cost.", "paid")
    reserve_column: str | None = setting(_CLAIMS, "The reserve, which is added.", None)
    recoveries_column: str | None = setting(_CLAIMS, "Recoveries, which are deducted.", None)
    loss_date_column: str | None = setting(
        _CLAIMS, "The date of loss. Blank: the claims have the year column.", None
    )
    claim_id_column: str | None = setting(_CLAIMS, "The claim's number, to find repeats.", None)
    status_column: str | None = setting(_CLAIMS, "Open or closed. Blank: all are closed.", None)
    closed_statuses: tuple[str, ...] = setting(_CLAIMS, "The closed statuses.", ("closed",))
    text_column: str | None = setting(_CLAIMS, "The adjuster's text, for the keywords.", None)

    open_claims: str = setting(
        _PREPARATION,
        "Leaving open claims out loses the slow, large ones.",
        "include",
        choices=("include", "leave_out"),
    )
    development: tuple[float, ...] = setting(
        _PREPARATION,
        "Factors on the cost of open claims of the last year, the year before, and so on.",
        (),
        between=(0.01, 100),
    )
    valuation_year: int | None = setting(
        _PREPARATION, "The year whose money is used. Blank: the last policy year.", None
    )
    money_columns: tuple[str, ...] = setting(
        _PREPARATION, "Factors to revalue besides the sum insured, premium and limit.", ()
    )
    excluded_years: tuple[int, ...] = setting(_PREPARATION, "Years to leave out.", ())
    prior_years: int = setting(
        _PREPARATION, "Years of a policy's own claims offered as factors.", 3, between=(0, 20)
    )
    missing_numbers: str = setting(
        _PREPARATION,
        "How a blank with no earlier value is filled. The ratio to premium leaks the old tariff.",
        "median",
        choices=NUMBER_METHODS,
    )
    missing_levels: str = setting(
        _PREPARATION, "The same for a category.", "mode", choices=LEVEL_METHODS
    )
    least_level_rows: int = setting(
        _PREPARATION, "Levels and bands with fewer rows are pooled.", 50, between=(1, math.inf)
    )
    bands: int = setting(_PREPARATION, "Bands of a number before merging.", 10, between=(2, 50))

    most_factors: int = setting(
        _MODELS, "Factors that pass the forest's screening.", 20, between=(1, 200)
    )
    most_association: float = setting(
        _MODELS, "Of two factors more associated than this, the weaker goes.", 0.7, between=_SHARE
    )
    selection: str = setting(
        _MODELS,
        "The stepwise search; none skips it.",
        "both",
        choices=(*DIRECTIONS, "none"),
    )
    criterion: str = setting(_MODELS, "What the search minimises.", "aic", choices=CRITERIA)
    significance: float = setting(
        _MODELS, "Levels merge until they differ at this level; 1: never.", 0.05, between=(1e-9, 1)
    )
    cost_family: str = setting(
        _MODELS,
        "The law of attritional costs; auto takes the nearer distribution function.",
        "auto",
        choices=("auto", "gamma", "lognormal"),
    )
    scale_cost: bool = setting(_MODELS, "Model attritional cost per unit of sum insured.", False)
    rebase: bool = setting(_MODELS, "Scale attritional costs to their actual total.", True)
    challengers: tuple[str, ...] = setting(
        _MODELS, "The rivals of each GLM. They never price.", RIVALS, choices=RIVALS
    )
    test_share: float = setting(
        _MODELS, "The share of policies held out.", 0.2, between=(0.05, 0.5)
    )
    folds: int = setting(_MODELS, "Folds for tuning and pruning.", 5, between=(2, 20))
    seed: int = setting(_MODELS, "Another number gives other splits.", 0, between=(0, 2**31 - 1))

    tail_threshold: float | None = setting(
        _TAIL,
        "Revalued claims above it are large. Blank: the job stops and lists candidates.",
        None,
        between=_POSITIVE,
    )
    tree_factors: tuple[str, ...] = setting(
        _TAIL, "What the tree may split. Blank: any factor.", ()
    )
    least_leaf: int = setting(_TAIL, "The fewest claims in a leaf.", 30, between=(5, math.inf))
    depth: int = setting(_TAIL, "The most splits above a leaf.", 4, between=(1, DEEPEST))
    resamples: int = setting(_TAIL, "Trees regrown to show stability.", 50, between=(0, 2000))

    policy_limit: float | None = setting(
        _PRICE, "The limit of a policy that has none. Blank: unlimited.", None, between=_POSITIVE
    )
    layers: tuple[str, ...] = setting(_PRICE, "Layers to cost on each risk, as 5M xs 5M.", ())
    expenses: float = setting(_PRICE, "As a share of the loaded premium.", 0.0, between=_SHARE)
    commission: float = setting(_PRICE, "As a share of the loaded premium.", 0.0, between=_SHARE)
    reinsurance: float = setting(_PRICE, "As a share of the loaded premium.", 0.0, between=_SHARE)

    @property
    def loading(self) -> float:
        return self.expenses + self.commission + self.reinsurance

    def check(self) -> None:
        if self.loading >= 1:
            raise PricingError("The loadings add up to 100% or more; enter them as 0.15 or 15%")
        if not self.factors:
            raise PricingError("The setting factors is empty; name at least one column")
        for name in ("code_columns", "log_columns", "money_columns", "tree_factors"):
            for column in getattr(self, name):
                self._require_factor(name, column)
        if self.missing_numbers == "zero" and (self.log_columns or self.scale_cost):
            raise PricingError("Zero has no logarithm; choose another missing_numbers")
        if self.activity_column:
            self._require_factor("activity_column", self.activity_column)
        for wanted, needed, name in (
            (self.keywords, self.text_column, "text_column"),
            (self.scale_cost, self.sum_insured_column, "sum_insured_column"),
            (self.missing_numbers == "ratio", self.premium_column, "premium_column"),
            (
                self.development or self.open_claims != "include",
                self.status_column,
                "status_column",
            ),
            (self.valuation_year, self.index, "index"),
        ):
            if wanted and not needed:
                raise PricingError(f"Your other settings need {name}, which is blank; fill it in")

    def _require_factor(self, name: str, column: str) -> None:
        if column not in self.factors:
            raise PricingError(f"{name} has {column!r}, which is not in factors; add it there")
