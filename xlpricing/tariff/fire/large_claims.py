"""The job's large-claim model: the tree on all claims, and its trial on the held-out ones."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from xlpricing.errors import PricingError
from xlpricing.tariff.columns import is_numeric, levels
from xlpricing.tariff.fire.contest import activity_families
from xlpricing.tariff.fire.growing import FEWEST_CLAIMS, TreeFit, fit_gpd_tree
from xlpricing.tariff.fire.likelihood import fit_leaves, log_likelihoods
from xlpricing.tariff.fire.portfolio import CENSORED, COST, LARGE, POLICY, TEST, Portfolio
from xlpricing.tariff.fire.settings import Settings
from xlpricing.tariff.fire.tree import GpdTree
from xlpricing.tariff.grouping import pool_rare
from xlpricing.tariff.log import Log
from xlpricing.tariff.terms import Factor


@dataclass(frozen=True, eq=False)
class TailModel:
    """`trial` is grown on the training policies alone; `held_out_gain` is its log-likelihood on
    the others' claims, less that of one GPD."""

    fit: TreeFit
    leaves: pd.DataFrame
    pooled: pd.DataFrame
    stability: pd.DataFrame | None
    trial: GpdTree
    held_out_gain: float


def fit_tail_model(
    job: Settings, portfolio: Portfolio, claims: pd.DataFrame, log: Log
) -> TailModel:
    large = claims[claims[LARGE] == 1]
    train, test = large[~large[TEST]], large[large[TEST]]
    if len(train) < FEWEST_CLAIMS or test.empty:
        raise PricingError(
            f"{len(large)} large claims are too few to fit a tail and test it; lower tail_threshold"
        )
    fit, trial = _grow(job, portfolio, large), _grow(job, portfolio, train)
    leaves, stability = fit.leaves(), None
    if job.resamples:
        stability, spread = fit.stability(job.resamples, seed=job.seed)
        leaves.insert(7, "resampled_lower", spread["lower"])
        leaves.insert(8, "resampled_upper", spread["upper"])
    for leaf in leaves[leaves["flag"] != ""].itertuples():
        why = "an exponential tail, which prices high layers near 0" if leaf.xi == 0 else leaf.flag
        log.warn("tree", f"Leaf {leaf.node} ({leaf.rule}) has xi {leaf.xi:.2f}: {why}")
    excesses, censored = test[COST].to_numpy() - portfolio.tail_threshold, test[CENSORED].to_numpy()
    split, pooled = (
        log_likelihoods(excesses, censored, *tree.parameters(test)).sum()
        for tree in (trial.tree, trial.pooled)
    )
    return TailModel(fit, leaves, fit.leaves(pooled=True), stability, trial.tree, split - pooled)


def _grow(job: Settings, portfolio: Portfolio, large: pd.DataFrame) -> TreeFit:
    """Levels with few large claims are pooled first: ranked alone, they would fit the noise."""
    factors: list[Factor | str] = []
    for name in portfolio.factors:
        if job.tree_factors and name not in job.tree_factors:
            continue
        if is_numeric(large[name]):
            factors.append(name)
            continue
        known = levels(portfolio.policies[name])[1]
        if name == job.activity_column:
            counts = large[name].value_counts()
            own = {code: code for code in counts.index[counts >= job.least_leaf]}
            families = activity_families(known)
            mixed = {families[code] for code in own}
            rest = {code: f"rest of {to}" for code, to in families.items() if to in mixed}
            factors.append(Factor(name, families | rest | own))
        else:
            factors.append(pool_rare(large, name, FEWEST_CLAIMS, known=known))
    return fit_gpd_tree(
        large,
        COST,
        factors,
        portfolio.tail_threshold,
        large[CENSORED],
        large[POLICY],
        job.least_leaf,
        job.depth,
        job.folds,
        job.seed,
    )


def refit_leaves(tree: GpdTree, claims: pd.DataFrame, threshold: float) -> tuple[GpdTree, float]:
    """The same splits with each leaf's law above another threshold, and one GPD's xi there."""
    large = claims[claims[COST] > threshold]
    members = tree.leaf_of(large) == np.array(list(tree.leaves))[:, None]
    censored = large[CENSORED].to_numpy()
    if (members & ~censored).sum(axis=1).min() < FEWEST_CLAIMS:
        raise PricingError(f"a leaf would have under {FEWEST_CLAIMS} claims")
    everyone = np.vstack([members, np.ones(len(large), dtype=bool)])
    xi, sigma, _ = fit_leaves(large[COST].to_numpy() - threshold, censored, everyone)
    leaves = {node: (float(xi[i]), float(sigma[i])) for i, node in enumerate(tree.leaves)}
    return replace(tree, tail_threshold=threshold, leaves=leaves), float(xi[-1])
