"""A fitted generalised linear model: its coefficients, their errors and its predictions."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import special

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError
from xlpricing.tariff.columns import MISSING, Codes, numbers
from xlpricing.tariff.design import offset_of
from xlpricing.tariff.families import Target, unit_deviance, variance
from xlpricing.tariff.rating import Effect, Rating
from xlpricing.tariff.terms import Bands, Factor, Slope, Term


@dataclass(frozen=True, eq=False)
class FittedTerm:
    """A term's groups, their exposure, and their places among the coefficients (0: none)."""

    term: Term
    labels: tuple[str, ...]
    volumes: Floats
    places: Codes

    def groups(self) -> dict[str, int]:
        """Every level that can be priced, with the position of its group."""
        position = {label: index for index, label in enumerate(self.labels)}
        term = self.term
        if isinstance(term, Factor):
            return {level: position[group] for level, group in term.groups.items()}
        if isinstance(term, Bands) and term.blank_as is not None:
            position[MISSING] = int(np.searchsorted(term.edges, term.blank_as, side="right"))
        return position


@dataclass(frozen=True, eq=False)
class Glm:
    """A fit. `coefficients` start with the intercept and follow `names`, as does `covariance`.

    `loglik` is the full likelihood on the response's own scale, so that AIC compares families.
    `shape` is the negative binomial's k. `notes` state every fall-back that the fit took. A
    penalised fit has no covariance (NaN).
    """

    target: Target
    _fitted_terms: tuple[FittedTerm, ...]
    coefficients: Floats
    covariance: Floats
    rows: float
    parameters: float
    deviance: float
    loglik: float
    dispersion: float
    shape: float = np.inf
    penalty: float = 0.0
    constants: tuple[tuple[str, float], ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def terms(self) -> tuple[Term, ...]:
        """The terms as fitted, with their merged levels: ready for a refit on other rows."""
        return tuple(each.term for each in self._fitted_terms)

    @property
    def names(self) -> list[str]:
        return ["intercept"] + [
            f"{each.term.name}[{label}]" if label else each.term.name
            for each in self._fitted_terms
            for label, place in zip(each.labels, each.places, strict=True)
            if place
        ]

    @property
    def se(self) -> Floats:
        return np.sqrt(np.maximum(np.diag(self.covariance), 0))

    @property
    def aic(self) -> float:
        return 2 * self.parameters - 2 * self.loglik

    @property
    def bic(self) -> float:
        return float(self.parameters * np.log(self.rows) - 2 * self.loglik)

    def _by_group(self, term: FittedTerm) -> Floats:
        """A term's coefficients, with 0 for its base."""
        return np.where(term.places > 0, self.coefficients[term.places], 0.0)

    @cached_property
    def rating(self) -> Rating:
        effects = []
        for each in self._fitted_terms:
            values = self._by_group(each)
            by_level = {level: float(values[group]) for level, group in each.groups().items()}
            effects.append(Effect(each.term, by_level))
        return Rating(self.target.link, float(self.coefficients[0]), tuple(effects), self.constants)

    def predict(self, frame: pd.DataFrame, unseen: str = "refuse") -> Floats:
        """Each row's expected response, with its exposure and offset.

        A level that the fit has not seen is refused, or with `unseen="base"` priced as the base.
        """
        return self.rating.predict(frame, offset_of(frame, self.target), unseen)

    def rate(self, frame: pd.DataFrame, unseen: str = "refuse") -> Floats:
        """Each row's expected response for one unit of exposure and no offset."""
        return self.rating.predict(frame, 0.0, unseen)

    def _shifted(self, name: str, value: float) -> "Glm":
        """With a named constant added to the linear predictor: a row of its own in the table."""
        return replace(self, constants=(*self.constants, (name, float(value))))

    def rebased(self, frame: pd.DataFrame) -> "Glm":
        """Scaled so that the expected total on `frame` is the actual one. Needs the log link."""
        if self.target.link != "log":
            raise PricingError("Only a model with the log link can be rebased")
        weights = row_weights(frame, self.target)
        actual = weights @ numbers(frame, self.target.response)
        expected = weights @ self.predict(frame, "base")
        return self._shifted("rebasing", float(np.log(actual / expected)))

    def _with_exposure_as_term(self) -> "Glm":
        """The same model with ln(exposure) in its table, as a slope fixed at 1."""
        slope, count = Slope(str(self.target.exposure), log=True), len(self.coefficients)
        fixed = FittedTerm(slope, ("",), np.array([np.nan]), np.array([count], dtype=np.int32))
        return replace(
            self,
            target=replace(self.target, exposure=None),
            _fitted_terms=(*self._fitted_terms, fixed),
            coefficients=np.append(self.coefficients, 1.0),
            covariance=np.pad(self.covariance, (0, 1)),
        )

    def _matrix(self, frame: pd.DataFrame) -> Floats:
        """The dense design, one column a coefficient. Unseen levels count as the base."""
        design = np.zeros((len(frame), len(self.coefficients)))
        rows = np.arange(len(frame))
        for each in self._fitted_terms:
            if isinstance(each.term, Slope):
                design[:, each.places[0]] = each.term._values(frame)
                continue
            codes, labels = each.term._code(frame)
            place = dict(zip(each.labels, each.places, strict=True))
            design[rows, np.array([place.get(label, 0) for label in labels], int)[codes]] = 1
        design[:, 0] = 1
        return design

    def residuals(self, frame: pd.DataFrame, kind: str = "raw") -> Floats:
        """Residuals of the kind "raw", "pearson", "deviance" or (Poisson only) "anscombe"."""
        y, mean = numbers(frame, self.target.response), self.predict(frame, "base")
        prior = numbers(frame, self.target.weights) if self.target.weights else 1.0
        scaled = residuals(self.target, y, mean, kind, self.shape)
        return scaled if kind == "raw" else scaled * np.sqrt(prior)

    def impacts(self) -> pd.DataFrame:
        """For each factor, the mean absolute gap between two of its groups' coefficients."""
        rows = [
            (each.term.name, impact(self._by_group(each)))
            for each in self._fitted_terms
            if len(each.labels) > 1
        ]
        table = pd.DataFrame(rows, columns=["factor", "impact"])
        return table.sort_values("impact", ascending=False, ignore_index=True)

    def table(self, confidence: float = 0.95) -> pd.DataFrame:
        """The plain table that `Rating.from_table` reads, one row a level, with its statistics.

        `relativity` is exp(coefficient), an odds ratio under the logit link and blank under the
        probit; `lower` and `upper` bound it. `weight` is the exposure of the level's `group`.
        """
        se = self.se
        rows = [("", se[0], np.nan), *[("", np.nan, np.nan)] * len(self.constants)]
        for each in self._fitted_terms:
            errors = np.where(each.places > 0, se[each.places], np.nan)
            rows += [(each.labels[i], errors[i], each.volumes[i]) for i in each.groups().values()]
        table = self.rating.table()
        groups, errors, volumes = (np.array(column) for column in zip(*rows, strict=True))
        value = table["coefficient"].to_numpy()
        reach = special.ndtri((1 + confidence) / 2) * errors
        with np.errstate(all="ignore"):
            z = value / errors
            ratios = np.exp([value, value - reach, value + reach])
        ratios[~np.isfinite(ratios) | (self.target.link == "probit")] = np.nan
        return table.assign(
            relativity=ratios[0],
            lower=ratios[1],
            upper=ratios[2],
            se=errors,
            z=np.where(np.isfinite(z), z, np.nan),
            p_value=2 * special.ndtr(-np.abs(z)),
            weight=volumes,
            group=groups,
        )


def row_weights(frame: pd.DataFrame, target: Target) -> Floats:
    """Prior weights times repeats."""
    weights = np.ones(len(frame))
    for name in (target.weights, target.repeats):
        weights = weights * numbers(frame, name) if name else weights
    return weights


def residuals(target: Target, y: Floats, mean: Floats, kind: str, shape: float = np.inf) -> Floats:
    if kind == "raw":
        return y - mean
    if kind == "pearson":
        return (y - mean) / np.sqrt(variance(target, mean, shape))
    if kind == "deviance":
        return np.sign(y - mean) * np.sqrt(np.maximum(unit_deviance(target, y, mean, shape), 0))
    if kind == "anscombe" and target.family == "poisson":
        return 1.5 * (y ** (2 / 3) - mean ** (2 / 3)) / mean ** (1 / 6)
    raise PricingError(
        f"There are no {kind!r} residuals here; choose raw, pearson, deviance or, for a Poisson "
        "model, anscombe"
    )


def impact(coefficients: Floats) -> float:
    return float(np.mean([abs(a - b) for a, b in combinations(coefficients, 2)]))
