"""The tail of the claims: diagnostics, thresholds, intervals, and the automatic model.

tail.suggest_thresholds(claims, threshold=1_000_000)
model = tail.fit_auto(claims, threshold=1_000_000, line="fire")
"""

from xlpricing.tail.automatic import Auto, fit_auto
from xlpricing.tail.description import describe, log_histogram
from xlpricing.tail.excess import generalised_quantile_plot, mean_excess, mean_excess_plot
from xlpricing.tail.explanation import auto_weights, explain_auto
from xlpricing.tail.gerstengarbe import gerstengarbe_plot
from xlpricing.tail.index import tail_index, tail_index_plot
from xlpricing.tail.intervals import TailIntervals
from xlpricing.tail.plots import model_qq_plot, qq_plot, survival_plot
from xlpricing.tail.ranks import tail_count, tail_shares, tail_threshold
from xlpricing.tail.return_periods import return_level, return_period
from xlpricing.tail.sensitivity import threshold_sensitivity
from xlpricing.tail.thresholds import suggest_thresholds, suggested_threshold

__all__ = [
    "Auto",
    "TailIntervals",
    "auto_weights",
    "describe",
    "explain_auto",
    "fit_auto",
    "generalised_quantile_plot",
    "gerstengarbe_plot",
    "log_histogram",
    "mean_excess",
    "mean_excess_plot",
    "model_qq_plot",
    "qq_plot",
    "return_level",
    "return_period",
    "suggest_thresholds",
    "suggested_threshold",
    "survival_plot",
    "tail_count",
    "tail_index",
    "tail_index_plot",
    "tail_shares",
    "tail_threshold",
    "threshold_sensitivity",
]
