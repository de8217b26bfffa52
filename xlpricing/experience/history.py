"""The years of experience, their exposure, and the claim frequency that they imply."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError, shown
from xlpricing.experience.years import distinct_years, look_up, whole_years
from xlpricing.severity import Severity
from xlpricing.severity.samples import checked_claims


@dataclass(frozen=True, eq=False, init=False)
class History:
    """The years observed, those without a claim included, against the year to be priced.

    `premiums` and `target_premium` are as-if premium incomes, or any other measure of exposure;
    without them all years weigh the same. `completeness` is the share of each year's claims
    reported so far: it scales the year's exposure, and 0 sets the year aside with its claims.
    """

    years: Floats
    premiums: Floats
    target_premium: float
    completeness: Floats

    def __init__(
        self,
        years: ArrayLike,
        premiums: ArrayLike | None = None,
        target_premium: float | None = None,
        completeness: ArrayLike | None = None,
    ) -> None:
        years = distinct_years(years, "years")
        if premiums is None:
            # With no history of premiums, every year is taken to be as large as the priced one.
            target_premium = 1.0 if target_premium is None else target_premium
            premiums = np.full(len(years), target_premium)
        if target_premium is None or not 0 < target_premium < np.inf:
            raise PricingError(
                "target_premium is missing or not positive; enter the premium income expected in "
                "the year to be priced"
            )
        premiums = _per_year(premiums, years, "premiums")
        shares = _per_year(1.0 if completeness is None else completeness, years, "completeness")
        wrong = ~((shares >= 0) & (shares <= 2))
        if wrong.any():
            raise PricingError(
                f"The completeness of {years[wrong][0]:.0f} is {shown(shares[wrong][0])}; enter 1 "
                "for a complete year, a fraction for a partly reported one, or 0 to set it aside"
            )
        if not shares.any():
            raise PricingError("Every year is set aside; give at least one a completeness above 0")
        wrong = ~(np.isfinite(premiums) & (premiums > 0)) & (shares > 0)
        if wrong.any():
            raise PricingError(
                f"The year {years[wrong][0]:.0f} has no premium above 0; enter its premium "
                "income, or set the year aside"
            )
        object.__setattr__(self, "years", years)
        object.__setattr__(self, "premiums", premiums)
        object.__setattr__(self, "target_premium", float(target_premium))
        object.__setattr__(self, "completeness", shares)

    @property
    def exposure(self) -> Floats:
        """Each year's size, in units of the year to be priced."""
        reported = self.premiums * self.completeness / self.target_premium
        return np.where(self.completeness > 0, reported, 0.0)

    def _rows(self, claim_years: ArrayLike) -> NDArray[np.intp]:
        """The position in `years` of each claim's year."""
        message = (
            "There is a claim in {year}, but that year has no premium or is not listed; add it "
            "to the years with its premium, or leave its claims out"
        )
        return look_up(whole_years(claim_years, "claim_years"), self.years, message)

    def _totals(self, amounts: ArrayLike, claim_years: ArrayLike) -> Floats:
        """The amounts added up by year."""
        rows, amounts = self._rows(claim_years), np.asarray(amounts, dtype=float).ravel()
        if len(rows) != len(amounts):
            raise PricingError(
                f"There are {len(amounts)} claims but {len(rows)} claim years; give one year each"
            )
        return np.bincount(rows, amounts, len(self.years)).astype(float)

    def truncation_points(self, threshold: float, reporting_thresholds: ArrayLike | None) -> Floats:
        """By year, the amount from which claims are both reported and modelled."""
        if not 0 <= threshold < np.inf:
            raise PricingError(f"threshold is {shown(threshold)}; enter 0 or a positive amount")
        given = 0.0 if reporting_thresholds is None else reporting_thresholds
        points = _per_year(given, self.years, "reporting_thresholds")
        wrong = ~(np.isfinite(points) & (points >= 0)) & (self.completeness > 0)
        if wrong.any():
            raise PricingError(
                f"The year {self.years[wrong][0]:.0f} has no reporting threshold; enter an amount"
            )
        return np.fmax(points, threshold)

    def counts(
        self,
        claims: ArrayLike,
        claim_years: ArrayLike,
        threshold: float,
        reporting_thresholds: ArrayLike | None = None,
    ) -> Floats:
        """By year, the claims at or above both `threshold` and the year's reporting threshold."""
        amounts = checked_claims(claims)
        self._totals(amounts, claim_years)  # refuses columns of unequal length
        points = self.truncation_points(threshold, reporting_thresholds)
        return self._totals(amounts >= points[self._rows(claim_years)], claim_years)

    def exposure_above(
        self,
        threshold: float,
        reporting_thresholds: ArrayLike | None = None,
        model: Severity | None = None,
    ) -> Floats:
        """Each year's exposure, times the share of claims above `threshold` that it would show."""
        points = self.truncation_points(threshold, reporting_thresholds)
        highest = points[self.completeness > 0].max()
        if highest <= threshold * (1 + 1e-12):
            return self.exposure
        if model is None:
            raise PricingError(
                f"Old years are complete only above {shown(highest)} as-if, over the threshold of "
                f"{shown(threshold)}; raise the threshold to that, or give the model so that the "
                "frequency is corrected"
            )
        if model.threshold > threshold * (1 + 1e-12):
            raise PricingError(
                f"The model starts at {shown(model.threshold)}, above the threshold of "
                f"{shown(threshold)}; fit it from that threshold"
            )
        seen = self.exposure * model.survival(points) / model.survival(threshold)
        if not seen.sum() > 0:
            raise PricingError(
                "The model has no claims above the reporting thresholds; check both are in the "
                "same unit"
            )
        return seen

    def frequency(
        self,
        claims: ArrayLike,
        claim_years: ArrayLike,
        threshold: float,
        reporting_thresholds: ArrayLike | None = None,
        model: Severity | None = None,
    ) -> float:
        """Expected claims at or above `threshold` in the year to be priced.

        Where a year's as-if reporting threshold is higher, `model` says what share it misses.
        """
        counts = self.counts(claims, claim_years, threshold, reporting_thresholds)
        exposure = self.exposure_above(threshold, reporting_thresholds, model)
        return float(counts[self.completeness > 0].sum() / exposure.sum())


def _per_year(values: ArrayLike, years: Floats, name: str) -> Floats:
    array = np.asarray(values, dtype=float)
    if array.ndim and array.size != years.size:
        raise PricingError(
            f"There are {years.size} years but {array.size} values of {name}; give one a year"
        )
    return np.broadcast_to(array.ravel(), years.shape).copy()
