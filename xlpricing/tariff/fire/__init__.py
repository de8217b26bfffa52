"""The industrial fire tariff: frequency, attritional cost, large-loss propensity and a GPD tree.

tree = fire.fit_gpd_tree(claims, "cost", ["activity", "sum_insured"], tail_threshold=150_000).tree
"""

from xlpricing.tariff.fire.growing import fit_gpd_tree
from xlpricing.tariff.fire.premium import FireTariff
from xlpricing.tariff.fire.tree import GpdTree

__all__ = ["FireTariff", "GpdTree", "fit_gpd_tree"]
