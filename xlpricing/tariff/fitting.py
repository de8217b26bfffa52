"""Fitting a GLM: collinear columns, standard errors and the full likelihood around the solver."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse, special

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError, require_extra
from xlpricing.tariff import families, solver
from xlpricing.tariff.columns import Codes, levels, listed, require_columns
from xlpricing.tariff.design import Block, Cells, Sample, collinear, free_columns, gram, matrix
from xlpricing.tariff.families import Target
from xlpricing.tariff.glm import FittedTerm, Glm
from xlpricing.tariff.terms import Slope, Term

_SCREENED_CELLS = 20_000
_LARGEST_STEP = 0.05
_LEAST_DISPERSION = 1e-12  # a perfect fit has none, and tests divide by it


def fit_glm(
    frame: pd.DataFrame,
    target: Target,
    terms: Sequence[Term | str] = (),
    penalty: float = 0.0,
    ridge_share: float = 0.0,
) -> Glm:
    """Fit `target` on `terms` by maximum likelihood.

    `penalty` is an elastic net on level coefficients and standardised slopes, free of the
    response's unit: a lasso at `ridge_share` 0 and a ridge at 1.

    Rows without exposure are left out, a level without claims is merged, and a column that
    earlier ones determine gets no coefficient; the model's `notes` say so.
    """
    for term in terms:
        if target.response in ((term,) if isinstance(term, str) else term.columns):
            raise PricingError(f"{target.response!r} is the response; take it out of the factors")
    return fit_sample(Sample(frame, target), terms, penalty, ridge_share)


def fit_sample(
    sample: Sample, terms: Sequence[Term | str], penalty: float = 0.0, ridge_share: float = 0.0
) -> Glm:
    require_extra("tariff", "glum")
    if penalty < 0 or not 0 <= ridge_share <= 1:
        raise PricingError("The penalty cannot be negative, and ridge_share lies between 0 and 1")
    target = sample.target
    blocks = list(dict.fromkeys(sample.block(term) for term in terms))
    cells = sample.cells(blocks)
    places, design, aliased = independent_design(blocks, cells)
    owners = list(zip(blocks, places, strict=True))
    count, rows = 1 + (0 if design is None else design.shape[1]), float(sample.repeats.sum())
    if rows <= count and (target._is_amount or target.errors != "model"):
        raise PricingError(
            f"{rows:,.0f} rows are too few for {count} coefficients; use fewer factors or levels"
        )
    notes, shape = [*sample.notes, *(note for block in blocks for note in block.notes)], np.inf
    if target.family == "negative_binomial":
        found, shape = solver.solve_negative_binomial(sample, design, cells, penalty, ridge_share)
        if np.isinf(shape):
            notes.append("The counts are not overdispersed, so the negative binomial is a Poisson")
    else:
        found = solver.solve(target, design, cells, penalty, ridge_share)

    eta = solver.linear(design, found, cells)
    curvature, cell_scores = working(target, cells, eta, shape)
    information = gram(design, curvature)
    scores, deviance, pearson = _row_statistics(sample, eta[cells.of_row], shape)
    free = _effective_count(information, found, penalty, ridge_share) if penalty else count
    dispersion = 1.0
    if target._is_amount or target.errors != "model":
        dispersion = (deviance if target.errors == "deviance" else pearson) / (rows - free)
        dispersion = max(dispersion, _LEAST_DISPERSION)
    if penalty:
        covariance = np.full_like(information, np.nan)
    else:
        inverse = _inverse(information, target, design, cell_scores, owners)
        if target.errors == "sandwich":
            covariance = inverse @ _score_products(sample, design, cells, scores) @ inverse
        else:
            covariance = inverse * dispersion
    unscale = _unscaling(owners, count)
    return Glm(
        target,
        tuple(FittedTerm(block.term, block.labels, block.volumes, own) for block, own in owners),
        unscale @ found,
        unscale @ covariance @ unscale.T,
        rows,
        free + (target._is_amount or target.family == "negative_binomial"),
        deviance,
        _loglik(sample, eta[cells.of_row], deviance, shape),
        dispersion,
        shape,
        penalty,
        (("lognormal mean", dispersion / 2),) if target.family == "lognormal" else (),
        (*notes, *aliased),
    )


def independent_design(blocks: Sequence[Block], cells: Cells) -> tuple[list[Codes], Any, list[str]]:
    """Each label's place, the design without collinear columns, and a note on each such term."""
    places = free_columns(blocks)
    design = matrix(blocks, places, cells)
    count = len(cells.y)
    if design is not None and count > 2 * _SCREENED_CELLS:
        # Columns that are independent on some rows are independent on all.
        some = np.arange(0, count, count // _SCREENED_CELLS)
        first = some if isinstance(cells.first, slice) else cells.first[some]
        few = matrix(blocks, places, Cells(cells.y, cells.weights, None, cells.of_row, first))
        if not collinear(gram(few, np.ones(len(some)))):
            return places, design, []
    dropped = collinear(gram(design, np.ones(count)))
    if not dropped:
        return places, design, []
    notes = []
    for block, own in zip(blocks, places, strict=True):
        lost = [label for label, place in zip(block.labels, own, strict=True) if place in dropped]
        if lost:
            which = "it gets" if len(lost) == (own > 0).sum() else f"{listed(lost)} get"
            notes.append(
                f"{block.term.name} is constant or collinear with earlier factors; {which} no "
                "coefficient"
            )
    places = free_columns(blocks, dropped)
    return places, matrix(blocks, places, cells), notes


def working(target: Target, cells: Cells, eta: Floats, shape: float) -> tuple[Floats, Floats]:
    """Each cell's information and score, at dispersion 1."""
    if target.family == "lognormal":
        return cells.weights, cells.weights * (cells.y - eta)
    eta = eta if cells.offset is None else eta + cells.offset
    mean = families.inverse_link(target.link, eta)
    slope = families.mean_slope(target.link, eta, mean)
    ratio = cells.weights * slope / np.maximum(families.variance(target, mean, shape), 1e-300)
    return ratio * slope, ratio * (cells.y - mean)


def _row_statistics(sample: Sample, eta: Floats, shape: float) -> tuple[Floats, float, float]:
    """The score of one copy of each row, the deviance and Pearson's statistic."""
    target, eta = sample.target, eta + sample.offset
    if target.family == "lognormal":
        gap = np.log(sample.y) - eta
        squares = float(sample.weights @ gap**2)
        return sample.prior * gap, squares, squares
    mean = families.inverse_link(target.link, eta)
    gap = sample.y - mean
    scaled = gap / np.maximum(families.variance(target, mean, shape), 1e-300)
    deviance = sample.weights @ families.unit_deviance(target, sample.y, mean, shape)
    scores = sample.prior * scaled * families.mean_slope(target.link, eta, mean)
    return scores, max(float(deviance), 0.0), float(sample.weights @ (gap * scaled))


def _inverse(
    information: Floats,
    target: Target,
    design: Any,
    scores: Floats,
    owners: Sequence[tuple[Block, Codes]],
) -> Floats:
    """The inverse information, unless a coefficient is running off towards infinity.

    The gradient vanishes there too, but one more Newton step would still move the linear
    predictor of the separated rows by a large part of 1, where at a maximum it moves none.
    """
    try:
        inverse = np.linalg.inv(information).astype(np.float64, copy=False)
    except np.linalg.LinAlgError:
        raise solver.no_convergence(target) from None
    if design is None:
        return inverse
    step = inverse @ np.concatenate([[scores.sum()], design.transpose_matvec(scores)])
    if np.abs(step[0] + design.matvec(step[1:])).max() < _LARGEST_STEP:
        return inverse
    worst = int(np.abs(step[1:]).argmax()) + 1
    names = [repr(block.term.name) for block, own in owners if worst in own]
    raise solver.no_convergence(target, names[0])


def _score_products(sample: Sample, design: Any, cells: Cells, scores: Floats) -> Floats:
    if sample.target.clusters is None:
        return gram(design, cells.total(sample.repeats * scores**2))
    require_columns(sample.frame, [sample.target.clusters])
    clusters = levels(sample.frame[sample.target.clusters])[0]
    of_row = np.arange(len(cells.y))[cells.of_row]
    totals = sparse.csr_matrix((sample.repeats * scores, (clusters, of_row)))
    columns, order = [sparse.csr_matrix(np.ones((len(cells.y), 1)))], [np.array([-1])]
    if design is not None:
        for part in design.matrices:
            columns.append(part.tocsr() if hasattr(part, "tocsr") else part.toarray())
        order += design.indices
    summed = totals @ sparse.hstack([sparse.csr_matrix(each) for each in columns], format="csr")
    back = np.argsort(np.concatenate(order))
    return (summed.T @ summed).toarray()[np.ix_(back, back)]


def _effective_count(
    information: Floats, found: Floats, penalty: float, ridge_share: float
) -> float:
    """The degrees of freedom of an elastic net: a ridge's, on the coefficients that are not 0."""
    active = np.flatnonzero((found != 0) | (np.arange(len(found)) == 0))
    kept = information[np.ix_(active, active)] / information[0, 0]
    ridge = np.diag(np.where(active > 0, penalty * ridge_share, 0.0))
    return float(np.trace(np.linalg.lstsq(kept + ridge, kept)[0]))


def _unscaling(owners: Sequence[tuple[Block, Codes]], count: int) -> Floats:
    """The linear map from coefficients of standardised slopes to those of the raw columns."""
    unscale = np.eye(count)
    for block, own in owners:
        if isinstance(block.term, Slope) and own[0]:
            unscale[own[0], own[0]] = 1 / block.spread
            unscale[0, own[0]] = -block.centre / block.spread
    return unscale


def _loglik(sample: Sample, eta: Floats, deviance: float, shape: float) -> float:
    target, y, weights, repeats = sample.target, sample.y, sample.weights, sample.repeats
    rows = repeats.sum()
    if target.family == "gamma":
        return families.gamma_loglik(y, sample.prior, repeats, deviance)
    if target.family == "lognormal":
        normal = -rows / 2 * (np.log(2 * np.pi * max(deviance / rows, 1e-300)) + 1)
        return float(normal + repeats @ (np.log(sample.prior) / 2 - np.log(y)))
    if target.family == "tweedie":
        return _tweedie_loglik(sample, np.exp(eta + sample.offset), deviance)
    # The saturated likelihood, to which rows without a claim add nothing.
    claimed = y > 0
    y, weights = y[claimed], weights[claimed]
    if target.family == "binomial":
        saturated = -special.entr(y) - special.entr(1 - y)
    elif np.isinf(shape):
        saturated = y * np.log(y) - y - special.gammaln(y + 1)
    else:
        saturated = -special.betaln(y, shape) - np.log(y)
        saturated -= shape * np.log1p(y / shape) + y * np.log1p(shape / y)
    return float(weights @ saturated - deviance / 2)


def _tweedie_loglik(sample: Sample, mean: Floats, deviance: float) -> float:
    from scipy.optimize import minimize_scalar

    def loss(log_dispersion: float) -> float:
        dispersion = np.exp(log_dispersion) / sample.prior
        with np.errstate(all="ignore"):
            logs = families.tweedie_log_density(sample.y, mean, dispersion, sample.target.power)
        total = float(sample.repeats @ logs)
        return -total if np.isfinite(total) else 1e300

    guess = np.log(max(deviance, 1e-300) / sample.repeats.sum())
    return -float(minimize_scalar(loss, bounds=(guess - 2, guess + 5), options={"xatol": 1e-4}).fun)
