"""Choosing a GLM: stepwise search, deviance tests, level merging and the penalty."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import special

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError
from xlpricing.tariff.columns import MISSING, Codes
from xlpricing.tariff.design import Sample, free_columns, gram, matrix
from xlpricing.tariff.families import Target
from xlpricing.tariff.fitting import fit_sample, working
from xlpricing.tariff.glm import FittedTerm, Glm
from xlpricing.tariff.solver import NoConvergence
from xlpricing.tariff.terms import Bands, Factor, Slope, Term
from xlpricing.tariff.validation import mean_deviance

DIRECTIONS = ("forward", "backward", "both")
CRITERIA = ("aic", "bic")
PENALTIES = (0.1, 0.03, 0.01, 0.003, 0.001, 0.0003)

# Above this many rows, each step refits only the few moves that score and Wald tests rank best.
_EXHAUSTIVE_ROWS = 5_000
_SHORTLIST = 2


@dataclass(frozen=True, eq=False)
class Selection:
    """The chosen model and a table of the steps that led to it."""

    model: Glm
    path: pd.DataFrame


def _overdispersion(model: Glm) -> float:
    """What divides a count likelihood whose standard errors were scaled (as in QAIC)."""
    scaled = not model.target._is_amount and model.target.errors != "model"
    return max(model.dispersion, 1.0) if scaled else 1.0


def _refuse_sampling_weights(target: Target) -> None:
    if target.errors == "sandwich" and target.weights:
        raise PricingError(
            "AIC and deviance tests do not hold under sampling weights; select on an unweighted "
            "fit, or read the Wald tests"
        )


def _wald(model: Glm, term: FittedTerm) -> tuple[float, int]:
    free = term.places[term.places > 0]
    values = model.coefficients[free] / model.se[free]
    correlation = model.covariance[np.ix_(free, free)] / np.outer(model.se[free], model.se[free])
    return float(values @ np.linalg.pinv(correlation) @ values), len(free)


def _score_tests(sample: Sample, model: Glm, others: Sequence[Term]) -> list[tuple[float, int]]:
    """Rao's statistic and its degrees of freedom for adding each term, from one pass."""
    blocks = [sample.block(term) for term in (*model.terms, *others)]
    cells, places = sample.cells(blocks), free_columns(blocks)
    design = matrix(blocks, places, cells)
    if design is None:
        return [(0.0, 0)] * len(others)
    eta = replace(model.rating, constants=())._linear(sample.frame)[cells.first]
    curvature, scores = working(sample.target, cells, eta, model.shape)
    information = gram(design, curvature)
    score = np.concatenate([[scores.sum()], design.transpose_matvec(scores)])
    held = np.unique(np.concatenate([[0], *places[: len(model.terms)]]))
    inverse = np.linalg.pinv(information[np.ix_(held, held)], hermitian=True)
    tests = []
    for own in places[len(model.terms) :]:
        new = own[own > 0]
        cross = information[np.ix_(new, held)]
        sizes, axes = np.linalg.eigh(information[np.ix_(new, new)] - cross @ inverse @ cross.T)
        real = sizes > 1e-9 * information[0, 0]
        statistic = ((score[new] @ axes)[real] ** 2 / sizes[real]).sum() / model.dispersion
        tests.append((float(statistic), int(real.sum())))
    return tests


def stepwise(
    frame: pd.DataFrame,
    target: Target,
    terms: Sequence[Term | str],
    direction: str = "both",
    criterion: str = "aic",
    drop_criterion: str | None = None,
    keep: Sequence[Term | str] = (),
) -> Selection:
    """Add or drop one whole term at a time while the criterion falls.

    "forward" and "both" start from `keep`, which always stays, and "backward" from all terms.
    Drops are judged by `drop_criterion` if given. An addition never returns to an earlier model,
    so the search ends even where the two criteria disagree.
    """
    if direction not in DIRECTIONS or not {criterion, drop_criterion or criterion} <= {*CRITERIA}:
        raise PricingError("Select forward, backward or both, on the criterion aic or bic")
    _refuse_sampling_weights(target)
    sample = Sample(frame, target)
    fixed = [sample.block(term).term for term in keep]
    pool = list(dict.fromkeys([*fixed, *(sample.block(term).term for term in terms)]))
    model = fit_sample(sample, pool if direction == "backward" else fixed)
    seen, notes = {frozenset(model.terms)}, []
    path = [("start", "", model.parameters, model.deviance, model.aic, model.bic)]

    def price(word: str) -> float:
        return 2.0 if word == "aic" else float(np.log(model.rows))

    def best(moves: dict[Term, float], word: str) -> tuple[Term, Glm] | None:
        """The move that lowers the criterion most. `moves` holds each one's estimated change."""
        ranked = sorted(moves, key=moves.__getitem__)
        if len(sample.y) > _EXHAUSTIVE_ROWS:
            close = [term for term in ranked if moves[term] < 2 * price(word)]
            ranked = close[:_SHORTLIST]
        found, least = None, -1e-7
        for term in ranked:
            chosen = frozenset(model.terms) ^ {term}
            if chosen in seen and term not in model.terms:
                continue
            try:
                rival = fit_sample(sample, [each for each in pool if each in chosen])
            except PricingError as error:
                seen.add(chosen)
                notes.append(f"{term.name} was passed over: {error}")
                continue
            scale = _overdispersion(max(model, rival, key=lambda fit: fit.parameters))
            change = price(word) * (rival.parameters - model.parameters)
            change -= 2 * (rival.loglik - model.loglik) / scale
            if change < least or (abs(change) < 1e-6 and term in model.terms):
                found, least = (term, rival), change
        return found

    while True:
        move = None
        if direction != "forward":
            word = drop_criterion or criterion
            walds = {each.term: _wald(model, each) for each in model._fitted_terms}
            drops = {t: w - price(word) * df for t, (w, df) in walds.items() if t not in fixed}
            move = best(drops, word)
        others = [term for term in pool if term not in model.terms]
        if move is None and direction != "backward" and others:
            tests = zip(others, _score_tests(sample, model, others), strict=True)
            move = best({t: price(criterion) * df - s for t, (s, df) in tests if df}, criterion)
        if move is None:
            break
        step = "drop" if move[0] in model.terms else "add"
        model = move[1]
        seen.add(frozenset(model.terms))
        path.append((step, move[0].name, model.parameters, model.deviance, model.aic, model.bic))
    return Selection(
        replace(model, notes=(*model.notes, *dict.fromkeys(notes))),
        pd.DataFrame(path, columns=["step", "factor", "parameters", "deviance", "aic", "bic"]),
    )


def term_tests(frame: pd.DataFrame, model: Glm) -> pd.DataFrame:
    """For each term, the Wald test and the likelihood-ratio test of leaving it out.

    Under sampling weights only the Wald test is given.
    """
    sample, rows = Sample(frame, model.target), []
    weighted = model.target.errors == "sandwich" and model.target.weights
    for each in model._fitted_terms:
        wald, df = _wald(model, each)
        ratio = np.nan
        if not weighted:
            reduced = fit_sample(sample, [term for term in model.terms if term != each.term])
            ratio = max(2 * (model.loglik - reduced.loglik), 0) / _overdispersion(model)
        chances = special.chdtrc(df, [wald, ratio]) if df else (np.nan, np.nan)
        rows.append((each.term.name, df, wald, chances[0], ratio, chances[1]))
    columns = ["factor", "df", "wald", "wald_p_value", "likelihood_ratio", "p_value"]
    return pd.DataFrame(rows, columns=columns)


def merge_levels(
    frame: pd.DataFrame,
    target: Target,
    terms: Sequence[Term | str],
    significance: float = 0.05,
    keep: Collection[str] = (),
) -> Selection:
    """Merge the two closest levels, again and again, until all neighbours differ significantly.

    Neighbours are adjacent bands or ordered levels, or else levels with adjacent coefficients.
    A factor that ends with one level is dropped; those named in `keep` are not touched.
    """
    sample = Sample(frame, target)
    model = fit_sample(sample, terms)
    path: list[tuple[str, str, str, float]] = []
    notes = list(model.notes)
    while True:
        before = len(path)
        merged = _merge_round(model, significance, keep, path)
        if len(path) == before:
            return Selection(
                replace(model, notes=tuple(dict.fromkeys(notes))),
                pd.DataFrame(path, columns=["factor", "level", "merged_with", "p_value"]),
            )
        model = fit_sample(sample, merged)
        notes += model.notes


def _neighbours(term: Factor | Bands, labels: list[str], values: Floats) -> list[tuple[int, int]]:
    if isinstance(term, Factor) and not term.ordered:
        return list(pairwise(np.argsort(values, kind="stable").tolist()))
    ranked = [index for index, label in enumerate(labels) if label != MISSING]
    pairs = list(pairwise(ranked))
    if MISSING in labels and ranked:
        blank = labels.index(MISSING)
        pairs.append((min(ranked, key=lambda index: abs(values[index] - values[blank])), blank))
    return pairs


def _merge_round(
    model: Glm, significance: float, keep: Collection[str], path: list[tuple[str, str, str, float]]
) -> list[Term]:
    """Merge without refitting: each merge conditions the estimates' normal law on equality."""
    values, covariance = model.coefficients.copy(), model.covariance.copy()
    values[0], covariance[0], covariance[:, 0] = 0, 0, 0  # place 0 now stands for every base
    terms = list(model.terms)
    labels = [list(each.labels) for each in model._fitted_terms]
    places = [list(each.places) for each in model._fitted_terms]
    while True:
        closest, chance = None, significance
        for index, term in enumerate(terms):
            if isinstance(term, Slope) or term.name in keep:
                continue
            for i, j in _neighbours(term, labels[index], values[places[index]]):
                a, b = places[index][i], places[index][j]
                spread = covariance[a, a] + covariance[b, b] - 2 * covariance[a, b]
                if spread > 1e-14:  # else both are collinear with other factors
                    p = 2 * special.ndtr(-abs(values[a] - values[b]) / np.sqrt(spread))
                    if p > chance:
                        closest, chance = (index, term, min(i, j), max(i, j), spread), p
        if closest is None:
            return [
                term
                for term, own in zip(terms, labels, strict=True)
                if isinstance(term, Slope) or len(own) > 1 or term.name in keep
            ]
        index, term, i, j, spread = closest
        own, a, b = labels[index], places[index][i], places[index][j]
        lever = covariance[:, a] - covariance[:, b]
        values -= lever * (values[a] - values[b]) / spread
        covariance -= np.outer(lever, lever) / spread
        path.append((term.name, own[j], own[i], float(chance)))
        terms[index] = after = term._merged(own[i], own[j])
        del own[j], places[index][j]
        if isinstance(after, Bands):
            own[: len(after.labels)] = after.labels
        else:
            own[i] = next(group for group in after.groups.values() if group not in own)


def choose_penalty(
    frame: pd.DataFrame,
    target: Target,
    terms: Sequence[Term | str],
    folds: Codes,
    ridge_share: float = 0.0,
    penalties: Sequence[float] = PENALTIES,
) -> Selection:
    """The penalised fit whose penalty has the least cross-validated deviance."""
    losses = np.zeros(len(penalties))
    for fold in np.unique(folds):
        sample, held = Sample(frame[folds != fold], target), frame[folds == fold]
        for index, penalty in enumerate(penalties):
            try:
                expected = fit_sample(sample, terms, penalty, ridge_share).predict(held, "base")
            except NoConvergence:
                losses[index] = np.inf
                continue
            losses[index] += mean_deviance(held, target, expected) * len(held) / len(frame)
    model = fit_sample(Sample(frame, target), terms, penalties[int(losses.argmin())], ridge_share)
    return Selection(model, pd.DataFrame({"penalty": penalties, "deviance": losses}))
