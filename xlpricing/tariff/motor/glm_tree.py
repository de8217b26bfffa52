"""The GLM tree: split the rows wherever the model's coefficients prove unstable."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from xlpricing.errors import PricingError
from xlpricing.tariff import Bands, Factor, Glm, fit_glm
from xlpricing.tariff.columns import MISSING, Mask, is_numeric, listed
from xlpricing.tariff.motor.banding import fine_bands
from xlpricing.tariff.motor.instability import Instability, Scores, across_levels, along_values
from xlpricing.tariff.motor.models import FREQUENCY
from xlpricing.tariff.terms import Term
from xlpricing.tariff.zoned.cells import summed

SIGNIFICANCE = 0.05
LEAST_CLAIMS = 50  # on each side of a split
_DEPTH = 3
_CUTS = 20
_DENSE_ROWS = 50_000


@dataclass(frozen=True)
class GlmTree:
    """`tests` has a row for each node and variable, its `p_value` times the number of variables."""

    tests: pd.DataFrame
    leaves: pd.DataFrame

    def splits_on(self, variable: str) -> bool:
        return bool((self.tests["split"] & (self.tests["variable"] == variable)).any())


def grow_glm_tree(frame: pd.DataFrame, terms: Sequence[Term], variables: Sequence[str]) -> GlmTree:
    """Partition on `variables`, fitting the frequency model on `terms` in every node."""
    partitions: list[Factor | Bands] = [
        fine_bands(frame, name, _CUTS) if is_numeric(frame[name]) else Factor(name)
        for name in variables
    ]
    y, size = frame["claims"].to_numpy(), frame["exposure"].to_numpy()
    # From these sums follows each cell's sum of squared residuals, whatever its rate.
    sums = {"claims": y, "exposure": size, "yy": y * y, "ye": y * size, "ee": size * size}
    cells = summed(frame, [*terms, *partitions], rows=None, **sums)
    tests: list[tuple[object, ...]] = []
    leaves = []

    def grow(node: pd.DataFrame, rule: list[str]) -> None:
        name = " and ".join(rule) or "all"
        open_to = [each for each in partitions if len(np.unique(each._code(node)[0])) > 1]
        split = None
        if open_to and len(rule) < _DEPTH:
            model = fit_glm(node, FREQUENCY, terms)
            scores = _scores(node, model)
            found = [_test(scores, node, each) for each in open_to]
            chances = [min(1.0, each.p_value * len(found)) for each in found]
            best = min(range(len(found)), key=lambda i: (chances[i], -found[i].statistic))
            if chances[best] < SIGNIFICANCE:
                split = _best_cut(node, terms, model, open_to[best])
            for index, (term, test) in enumerate(zip(open_to, found, strict=True)):
                chosen = split is not None and index == best
                tests.append((name, term.name, test.statistic, test.df, chances[index], chosen))
        if split is None:
            leaves.append((name, *node[["rows", "exposure", "claims"]].sum()))
            return
        left, words = split
        grow(node[left], [*rule, words[0]])
        grow(node[~left], [*rule, words[1]])

    grow(cells, [])
    table = pd.DataFrame(leaves, columns=["rule", "rows", "exposure", "claims"])
    header = ["node", "variable", "statistic", "df", "p_value", "split"]
    return GlmTree(
        pd.DataFrame(tests, columns=header).astype({"split": bool}),
        table.assign(frequency=table["claims"] / table["exposure"]),
    )


def _scores(cells: pd.DataFrame, model: Glm) -> Scores:
    rate = model.rate(cells, "base")
    parts = (cells.iloc[at : at + _DENSE_ROWS] for at in range(0, len(cells), _DENSE_ROWS))
    squares = cells["yy"] - 2 * rate * cells["ye"] + rate**2 * cells["ee"]
    return Scores(
        sparse.vstack([sparse.csr_array(model._matrix(part)) for part in parts]),
        cells["claims"].to_numpy(),
        rate * cells["exposure"].to_numpy(),
        cells["rows"].to_numpy(float),
        float(squares.sum() / cells["claims"].sum()),
    )


def _test(scores: Scores, cells: pd.DataFrame, term: Factor | Bands) -> Instability:
    test = along_values if isinstance(term, Bands) else across_levels
    return test(scores, term._code(cells)[0])


def _best_cut(
    cells: pd.DataFrame, terms: Sequence[Term], model: Glm, term: Factor | Bands
) -> tuple[Mask, tuple[str, str]] | None:
    """The cut of best likelihood: along a number, or along levels ranked by actual / expected."""
    codes, labels = term._code(cells)
    claims = cells["claims"].to_numpy()
    order = np.unique(codes)
    if isinstance(term, Factor):
        expected = np.bincount(codes, model.predict(cells, "base"))[order]
        order = order[np.argsort(np.bincount(codes, claims)[order] / expected, kind="stable")]
    best, least = None, np.inf
    for count in range(1, len(order)):
        left = np.isin(codes, order[:count])
        if min(claims[left].sum(), claims[~left].sum()) < LEAST_CLAIMS:
            continue
        try:
            deviance = sum(
                fit_glm(cells[side], FREQUENCY, terms).deviance for side in (left, ~left)
            )
        except PricingError:  # a side too thin to carry the model is no candidate
            continue
        if deviance < least:
            best, least = (left, _words(term, labels, order[:count], order[count:])), deviance
    return best


def _words(
    term: Factor | Bands, labels: list[str], left: np.ndarray, right: np.ndarray
) -> tuple[str, str]:
    if isinstance(term, Factor):
        low, high = (listed(labels[each] for each in side) for side in (left, right))
        return f"{term.name} = {low}", f"{term.name} = {high}"
    if labels[right[0]] == MISSING:
        return f"{term.name} known", f"{term.name} missing"
    edge = term.edges[right[0] - 1]
    blanks = " or missing" if labels[right[-1]] == MISSING else ""
    return f"{term.name} < {edge:g}", f"{term.name} >= {edge:g}{blanks}"
