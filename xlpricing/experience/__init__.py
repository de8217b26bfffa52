"""Experience rating: as-if amounts, events, development, burning cost, frequency and loadings."""

from xlpricing.experience.burning import burning_cost
from xlpricing.experience.credibility import credibility_blend
from xlpricing.experience.development import chain_ladder
from xlpricing.experience.dispersion import dispersion_test, fit_counts
from xlpricing.experience.events import group_events
from xlpricing.experience.history import History
from xlpricing.experience.index import Index
from xlpricing.experience.rates import commercial_rate, rate_on_line, safety_loading

__all__ = [
    "History",
    "Index",
    "burning_cost",
    "chain_ladder",
    "commercial_rate",
    "credibility_blend",
    "dispersion_test",
    "fit_counts",
    "group_events",
    "rate_on_line",
    "safety_loading",
]
