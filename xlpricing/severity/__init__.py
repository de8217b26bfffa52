"""Claim-size laws: fitting them, pricing layers under them, and their uncertainty.

model = severity.fit(claims, "lognormal", threshold=50_000).with_tail(claims, above=1_200_000)
model.layer_cost(limit=10e6, attachment=10e6)
"""

from xlpricing.severity.catalogue import parse
from xlpricing.severity.comparison import Candidate, compare, compare_splices
from xlpricing.severity.fitting import fit, fit_piecewise_pareto, fit_splice, fit_tail
from xlpricing.severity.goodness_of_fit import Goodness, goodness
from xlpricing.severity.information import StandardError, standard_errors
from xlpricing.severity.law import Severity
from xlpricing.severity.laws.burr import Burr
from xlpricing.severity.laws.erlang_mixture import ErlangMixture
from xlpricing.severity.laws.exponential import Exponential
from xlpricing.severity.laws.gamma import Gamma
from xlpricing.severity.laws.gev import GEV
from xlpricing.severity.laws.gpd import GPD
from xlpricing.severity.laws.loggamma import LogGamma
from xlpricing.severity.laws.lognormal import Lognormal
from xlpricing.severity.laws.lomax import Lomax
from xlpricing.severity.laws.normal import Normal
from xlpricing.severity.laws.pareto import Pareto
from xlpricing.severity.laws.piecewise_pareto import PiecewisePareto
from xlpricing.severity.laws.splice import Splice
from xlpricing.severity.laws.weibull import Weibull
from xlpricing.severity.uncertainty import Bootstrap, Spread, bootstrap

__all__ = [
    "GEV",
    "GPD",
    "Bootstrap",
    "Burr",
    "Candidate",
    "ErlangMixture",
    "Exponential",
    "Gamma",
    "Goodness",
    "LogGamma",
    "Lognormal",
    "Lomax",
    "Normal",
    "Pareto",
    "PiecewisePareto",
    "Severity",
    "Splice",
    "Spread",
    "StandardError",
    "Weibull",
    "bootstrap",
    "compare",
    "compare_splices",
    "fit",
    "fit_piecewise_pareto",
    "fit_splice",
    "fit_tail",
    "goodness",
    "parse",
    "standard_errors",
]
