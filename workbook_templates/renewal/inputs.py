"""Everything that a renewal workbook is given. A field is named as its cell or column is."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from xlpricing.submission.records import Account, Claim
from xlpricing.tail.posterior import MARKET_ALPHAS
from xlpricing.treaty import Layer

KINDS = ("property", "catastrophe", "liability")
SET_ASIDE = "x"  # the mark of a claim that is listed but not priced

FAMILIES = (
    "auto",
    "pareto",
    "lognormal",
    "weibull",
    "gamma",
    "exponential",
    "normal",
    "gpd",
    "lomax",
    "burr",
    "loggamma",
    "erlang",
)
CHOICES = {
    "line": tuple(MARKET_ALPHAS),
    "cover": ("per_risk", "per_event"),
    "index_basis": ("levels", "rates"),
    "index_extension": ("trend", "last", "flat", "rate", "arima"),
    "incomplete_years": ("correct", "ignore"),
    "family": FAMILIES,
    "splice_variant": ("kept", "refitted"),
    "tail_family": ("gpd", "pareto"),
    "count_family": ("poisson", "negative_binomial", "binomial", "auto"),
    "burning_average": ("weighted", "plain"),
    "blend": ("model", "credibility"),
    "loading_principle": ("safety", "standard_deviation", "cost_of_capital", "wang", "none"),
}


@dataclass(frozen=True)
class PastYear:
    """A year of experience, in the money of the day. The columns are `history_<field>`."""

    year: int
    premium: float | None = None
    reporting_threshold: float | None = None
    completeness: float | None = None  # the share of its claims reported so far; 0 sets it aside
    development: float | None = None  # the factor from its reported amounts to their ultimate


@dataclass(frozen=True)
class QuotedLayer:
    """A layer, and what the actuary selects in place of the calculated figures."""

    terms: Layer
    name: str = ""
    experience_weight: float | None = None
    exposure_weight: float | None = None
    selected_loss: float | None = None
    selected_premium: float | None = None


@dataclass(frozen=True)
class Renewal:
    """The inputs and selections of one treaty. None leaves a figure to be calculated."""

    claims: tuple[Claim, ...] = ()
    layers: tuple[QuotedLayer, ...] = ()
    history: tuple[PastYear, ...] = ()
    index: tuple[tuple[int, float], ...] = ()  # (year, level or rate)
    set_aside: tuple[Claim, ...] = ()  # listed, but not priced

    kind: str = "property"
    language: str = "en"
    cedant: str = ""
    treaty: str = ""
    currency: str = ""
    line: str = ""
    cover: str = "per_risk"
    priced_year: int | None = None
    selected_income: float | None = None  # the premium income of the priced year

    index_basis: str = "levels"
    index_extension: str = "trend"
    index_growth: float | None = None

    selected_threshold: float | None = None
    incomplete_years: str = "correct"  # those whose as-if reporting threshold is above that
    family: str = "auto"
    selected_tail_threshold: float | None = None
    splice_variant: str = "kept"
    tail_family: str = "gpd"
    typed_model: str = ""
    count_family: str = "poisson"
    selected_frequency: float | None = None

    burning_average: str = "weighted"
    blend: str = "model"
    loading_principle: str = "safety"
    selected_loading: float | None = None
    risk_level: float = 0.995
    expenses: float = 0.0
    brokerage: float = 0.0
    financial_income: float = 0.0
    resamples: int = 1000
    seed: int = 0

    # The input cells of the other sheets (risk profile, triangle...), as rows, by defined name.
    entries: Mapping[str, Sequence[Sequence[Any]]] = field(default_factory=dict)
    # Where it came from: by role ("claims", "premiums", "index"), and what was noticed on the way.
    accounts: Mapping[str, Account] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
