"""Growing and pruning a GPD regression tree (the method of Farkas, Lopez and Thomas)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from xlpricing.arrays import DEFAULT_SEED, Floats
from xlpricing.errors import PricingError, shown
from xlpricing.tariff import splits
from xlpricing.tariff.columns import Mask, is_numeric, numbers, require_columns
from xlpricing.tariff.fire.likelihood import fit_leaves, log_likelihoods, xi_interval
from xlpricing.tariff.fire.tree import DEEPEST, GpdTree, Split
from xlpricing.tariff.grouping import round_cuts
from xlpricing.tariff.terms import Factor

FEWEST_CLAIMS = 10
_CUT_SHARES = np.arange(1, 20) / 20
_ALL_SUBSETS_UP_TO = 8

Rows = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class _Feature:
    """A column's numbers, or its groups' codes with each level's group."""

    name: str
    values: NDArray[Any]
    labels: Sequence[str] | None = None
    groups: dict[str, str] | None = None


@dataclass(frozen=True, eq=False)
class _Node:
    xi: float
    sigma: float
    loglik: float
    split: Split | None = None


_Nodes = dict[int, _Node]


@dataclass(frozen=True, eq=False)
class LargeClaims:
    """The claims strictly above a threshold, ready to be split."""

    frame: pd.DataFrame
    tail_threshold: float
    excesses: Floats
    censored: Mask
    features: Sequence[_Feature]
    least_leaf: int
    depth: int

    def grow(self, rows: Rows) -> _Nodes:
        """Every node of the unpruned tree on these rows."""
        xi, sigma, loglik = np.ravel(fit_leaves(self.excesses[rows], self.censored[rows])).tolist()
        if not np.isfinite(loglik):
            raise PricingError("Too many large claims are at their limit to fit a tail; check them")
        nodes, waiting = {1: _Node(xi, sigma, loglik)}, [(1, rows)]
        while waiting:
            number, own = waiting.pop()
            if number >= 2**self.depth or len(own) < 2 * self.least_leaf:
                continue
            found = self._best_split(number, own, nodes[number].loglik)
            if found is not None:
                split, first, nodes[2 * number], nodes[2 * number + 1] = found
                nodes[number] = replace(nodes[number], split=split)
                waiting += [(2 * number, own[first]), (2 * number + 1, own[~first])]
        return nodes

    def _best_split(
        self, number: int, rows: Rows, loglik: float
    ) -> tuple[Split, Mask, _Node, _Node] | None:
        excesses, offers = self.excesses[rows], []
        for feature in self.features:
            for rule, first in _candidates(feature, rows, excesses):
                if self.least_leaf <= first.sum() <= len(rows) - self.least_leaf:
                    offers.append((feature, rule, first))
        if not offers:
            return None
        firsts = np.array([first for _, _, first in offers])
        fits = np.array(fit_leaves(excesses, self.censored[rows], np.vstack([firsts, ~firsts])))
        fits = fits.reshape(3, 2, len(offers))
        gains = np.nan_to_num(fits[2].sum(axis=0) - loglik, nan=-np.inf)
        best = int(gains.round(6).argmax())  # of equal gains, the first factor's
        if gains[best] <= 1e-6:
            return None
        feature, rule, first = offers[best]
        split = _split(feature, rule, number, feature.values[rows], first)
        return split, first, _Node(*fits[:, 0, best].tolist()), _Node(*fits[:, 1, best].tolist())

    def tree(self, nodes: _Nodes, inner: frozenset[int]) -> GpdTree:
        """The tree that keeps the splits of the nodes `inner`."""
        kept = {number: split for number in sorted(inner) if (split := nodes[number].split)}
        ends = {1, *(2 * number + side for number in inner for side in (0, 1))} - inner
        left_to_right = sorted(ends, key=lambda number: f"{number:b}")
        leaves = {number: (nodes[number].xi, nodes[number].sigma) for number in left_to_right}
        return GpdTree(self.tail_threshold, kept, leaves)

    def log_likelihoods(self, tree: GpdTree) -> Floats:
        return log_likelihoods(self.excesses, self.censored, *tree.parameters(self.frame))


def _candidates(feature: _Feature, rows: Rows, excesses: Floats) -> Iterator[tuple[Any, Mask]]:
    """Each way to split on a feature: a cut or a set of codes, and the rows of the first child."""
    values = feature.values[rows]
    if feature.labels is None:
        blank = np.isnan(values)
        for cut in round_cuts(values, _CUT_SHARES):
            under = values < cut
            yield float(cut), under | blank if 2 * under.sum() >= (~blank).sum() else under
        return
    present, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    rank = np.argsort(np.argsort(np.bincount(which, np.log(excesses)) / counts, kind="stable"))
    if len(present) > _ALL_SUBSETS_UP_TO:
        subsets = rank < np.arange(1, len(present))[:, None]
    else:
        subsets = (np.arange(1, 2 ** (len(present) - 1))[:, None] >> rank & 1).astype(bool)
    for subset in subsets:
        yield present[subset], subset[which]


def _split(feature: _Feature, rule: Any, number: int, values: NDArray[Any], first: Mask) -> Split:
    larger = 2 * number + int(2 * first.sum() < len(first))
    if feature.labels is None or feature.groups is None:
        return Split(feature.name, larger, rule)
    child = {feature.labels[code]: 2 * number + (code not in rule) for code in np.unique(values)}
    children = {level: child[group] for level, group in feature.groups.items() if group in child}
    return Split(feature.name, larger, None, children, feature.groups)


def _pruning_sequence(nodes: _Nodes) -> list[tuple[float, frozenset[int]]]:
    """The subtrees that minimise -loglik + alpha x leaves, each with the alpha where it starts."""
    inner = {number for number, node in nodes.items() if node.split}
    sequence = [(0.0, frozenset(inner))]
    gains = {n: nodes[2 * n].loglik + nodes[2 * n + 1].loglik - nodes[n].loglik for n in inner}
    while inner:
        branches = {
            top: [n for n in inner if f"{n:b}".startswith(f"{top:b}")] for top in sorted(inner)
        }
        worth = {top: float(np.mean([gains[n] for n in own])) for top, own in branches.items()}
        weakest = min(worth, key=worth.__getitem__)
        inner -= set(branches[weakest])
        sequence.append((worth[weakest], frozenset(inner)))
    return sequence


@dataclass(frozen=True, eq=False)
class TreeFit:
    """The pruned tree, and the `pruning` table from which its size was chosen."""

    tree: GpdTree
    pruning: pd.DataFrame
    claims: LargeClaims
    nodes: _Nodes

    @property
    def pooled(self) -> GpdTree:
        """One GPD for all risks."""
        return self.claims.tree(self.nodes, frozenset())

    def leaves(self, confidence: float = 0.95, pooled: bool = False) -> pd.DataFrame:
        """Each leaf's rule and law. `mean` is the whole claim's with no limit, and may be infinite.

        The profile-likelihood interval of xi takes the splits as given, and so is too narrow.
        """
        claims, tree, rows = self.claims, self.pooled if pooled else self.tree, []
        leaf_of = tree.leaf_of(claims.frame)
        for node, (xi, sigma) in tree.leaves.items():
            own = leaf_of == node
            lower, upper = xi_interval(claims.excesses[own], claims.censored[own], confidence)
            mean = tree.tail_threshold + sigma / (1 - xi) if xi < 1 else np.inf
            flags = {
                "held at 0": xi == 0,
                "infinite variance": 0.5 <= xi < 1,
                "mean may be infinite": xi < 1 <= upper,
                "infinite mean": xi >= 1,
            }
            flag = "; ".join(text for text, raised in flags.items() if raised)
            counts = int(own.sum()), int(claims.censored[own].sum())
            rows.append((node, tree._rule(node), *counts, xi, lower, upper, sigma, mean, flag))
        columns = ["node", "rule", "claims", "censored", "xi", "xi_lower", "xi_upper", "sigma"]
        return pd.DataFrame(rows, columns=[*columns, "mean", "flag"])

    def importance(self) -> pd.DataFrame:
        """The log-likelihood that each factor's splits gain."""
        nodes, gains = self.nodes, dict.fromkeys(self.tree.columns, 0.0)
        for n, split in self.tree.splits.items():
            gains[split.factor] += nodes[2 * n].loglik + nodes[2 * n + 1].loglik - nodes[n].loglik
        table = pd.DataFrame({"factor": list(gains), "gain": list(gains.values())})
        return table.sort_values("gain", ascending=False, ignore_index=True)

    def stability(
        self, resamples: int = 50, confidence: float = 0.95, seed: int = DEFAULT_SEED
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Trees of at most this size, regrown on resampled claims.

        By factor: the share of them that split on it first, and at all. By leaf: the interval of
        the mean xi that they give its claims, which allows for the choice of the splits.
        """
        claims, random = self.claims, np.random.default_rng(seed)
        # No deeper than a tree with this many leaves can be.
        claims = replace(claims, depth=min(claims.depth, max(len(self.tree.splits), 1)))
        count, leaf_of = len(claims.excesses), self.tree.leaf_of(claims.frame)
        names = [feature.name for feature in claims.features]
        shares = pd.DataFrame(0.0, names, ["first_split", "any_split"])
        shapes = []
        for _ in range(resamples):
            nodes = claims.grow(np.sort(random.integers(count, size=count)))
            sizes = (inner for _, inner in _pruning_sequence(nodes))
            tree = claims.tree(nodes, next(s for s in sizes if len(s) <= len(self.tree.splits)))
            if nodes[1].split:
                shares.loc[nodes[1].split.factor, "first_split"] += 1 / resamples
            shares.loc[tree.columns, "any_split"] += 1 / resamples
            xi = tree.parameters(claims.frame)[0]
            shapes.append([xi[leaf_of == node].mean() for node in self.tree.leaves])
        lower, upper = np.quantile(shapes, [(1 - confidence) / 2, (1 + confidence) / 2], axis=0)
        shares = shares[shares.any(axis=1)].sort_values(list(shares), ascending=False)
        return (
            shares.rename_axis("factor").reset_index(),
            pd.DataFrame({"node": list(self.tree.leaves), "lower": lower, "upper": upper}),
        )


def _feature(frame: pd.DataFrame, factor: Factor | str) -> _Feature:
    if isinstance(factor, str):
        require_columns(frame, [factor])
        if is_numeric(frame[factor]):
            return _Feature(factor, numbers(frame, factor, blanks=True))
        factor = Factor(factor)
    groups = {level: level for level in factor._levels(frame)[1]} | dict(factor.groups)
    return _Feature(factor.column, *factor._code(frame), groups)


def fit_gpd_tree(
    frame: pd.DataFrame,
    cost: str,
    factors: Sequence[Factor | str],
    tail_threshold: float,
    censored: ArrayLike | None = None,
    policies: ArrayLike | None = None,
    least_leaf: int = 30,
    depth: int = 4,
    folds: int = 5,
    seed: int = DEFAULT_SEED,
) -> TreeFit:
    """Grow a tree on the claims strictly above `tail_threshold`, and prune it by cross-validation.

    `censored` marks the claims paid at their limit, and `policies` keeps a policy's claims in one
    fold. The tree kept is the smallest whose held-out loss exceeds the least by no more than one
    standard error of that excess, claim by claim; it may be a single leaf.
    """
    if least_leaf < 5 or not 1 <= depth <= DEEPEST:
        raise PricingError(f"A leaf needs at least 5 claims, and the depth is 1 to {DEEPEST}")
    amounts = numbers(frame, cost)
    large = np.flatnonzero(amounts > tail_threshold)
    if len(large) < FEWEST_CLAIMS or np.ptp(amounts[large]) == 0:
        raise PricingError(
            f"{len(large)} claims exceed {shown(tail_threshold)}, and a tail needs "
            f"{FEWEST_CLAIMS} that differ; lower the tail threshold"
        )
    # In order of amount, and of the factors within ties, so that the rows' order does not matter.
    keys = [_feature(frame.iloc[large], factor).values for factor in factors]
    large = large[np.lexsort([*keys, amounts[large]])]
    rows = frame.iloc[large]
    claims = LargeClaims(
        rows,
        float(tail_threshold),
        amounts[large] - tail_threshold,
        np.zeros(len(large), bool) if censored is None else np.asarray(censored, bool)[large],
        [_feature(rows, factor) for factor in factors],
        least_leaf,
        depth,
    )
    nodes = claims.grow(np.arange(len(large)))
    sequence = _pruning_sequence(nodes)
    starts = [start for start, _ in sequence]
    alphas = [*(np.sqrt(low * high) for low, high in pairwise(starts)), np.inf]
    owners = np.arange(len(large)) if policies is None else np.asarray(policies)[large]
    losses = _held_out_losses(claims, alphas, owners, folds, seed)
    extra = losses - losses[losses.sum(axis=1).argmin()]
    se = extra.std(axis=1, ddof=1) * np.sqrt(len(large))
    chosen = int(np.flatnonzero(extra.sum(axis=1) <= se + 1e-9)[-1])
    pruning = pd.DataFrame(
        {
            "leaves": [len(inner) + 1 for _, inner in sequence],
            "alpha": starts,
            "held_out_gain": (losses[-1] - losses).sum(axis=1),
            "se": se,
            "chosen": np.arange(len(sequence)) == chosen,
        }
    )
    tree = claims.tree(nodes, sequence[chosen][1])
    return TreeFit(tree, pruning[::-1].reset_index(drop=True), claims, nodes)


def _held_out_losses(
    claims: LargeClaims, alphas: Sequence[float], owners: NDArray[Any], folds: int, seed: int
) -> Floats:
    """Minus each claim's log-likelihood under the other folds' tree, one row an alpha."""
    losses = np.zeros((len(alphas), len(owners)))
    if len(alphas) == 1:
        return losses
    fold = splits.folds(owners, folds, np.ones(len(owners)), seed)
    for each in range(folds):
        held = fold == each
        nodes = claims.grow(np.flatnonzero(~held))
        sequence = _pruning_sequence(nodes)
        for index, alpha in enumerate(alphas):
            inner = [kept for start, kept in sequence if start <= alpha][-1]
            losses[index, held] = -claims.log_likelihoods(claims.tree(nodes, inner))[held]
    return losses
