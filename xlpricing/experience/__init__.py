"""Experience rating: as-if amounts, burning cost, frequency, and the loadings on a pure rate."""

from xlpricing.experience.burning import BurningCost, burning_cost
from xlpricing.experience.history import History
from xlpricing.experience.index import Index
from xlpricing.experience.rates import commercial_rate, rate_on_line, safety_loading

__all__ = [
    "BurningCost",
    "History",
    "Index",
    "burning_cost",
    "commercial_rate",
    "rate_on_line",
    "safety_loading",
]
