"""Left truncation, once for all families: S(x) = S0(x) / S0(threshold)."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from xlpricing.arrays import Values, anywhere, as_values, pick
from xlpricing.errors import PricingError, shown
from xlpricing.severity.law import Severity
from xlpricing.severity.quadrature import mended

# A closed form is kept while its terms, with their own rounding, are at most this many times the
# result: about eleven digits are then right.
MOST_CANCELLATION = 1e5


class Truncated(Severity):
    """A law that declares its formulas before truncation."""

    @abstractmethod
    def _whole_log_survival(self, x: Values) -> Values: ...

    @abstractmethod
    def _whole_log_density(self, x: Values) -> Values: ...

    @abstractmethod
    def _whole_amount_at(self, log_survival: Values) -> Values: ...

    @abstractmethod
    def _log_upper_moment(self, x: Values, order: int) -> Values:
        """ln E[X ** order; X > x] before truncation: inf if infinite, NaN if not in closed form."""

    def _check_together(self) -> None:
        with np.errstate(all="ignore"):
            kept = self._log_kept
        if not isinstance(kept, np.ndarray) and not kept > -1e6:
            raise PricingError(
                f"This {type(self).__name__} law has no claims above its threshold "
                f"{shown(self.threshold)}; check that parameters and threshold are in one unit"
            )

    @cached_property
    def _log_kept(self) -> Values:
        return self._whole_log_survival(as_values(self.threshold))

    def _log_survival(self, x: Values) -> Values:
        return self._whole_log_survival(x) - self._log_kept

    def _log_density(self, x: Values) -> Values:
        return self._whole_log_density(x) - self._log_kept

    def _amount_at(self, log_survival: Values) -> Values:
        return self._whole_amount_at(log_survival + self._log_kept)

    def _stop_loss_terms(self, x: Values, attachment: Values, order: int) -> tuple[Values, Values]:
        """E[(X - attachment)^order - (x - attachment)^order; X > x], and its terms' size."""
        kept, log_survival = self._log_kept, self._whole_log_survival(x)
        survival = np.exp(log_survival - kept)
        first = np.exp(self._log_upper_moment(x, 1) - kept)
        value, size = first - x * survival, first
        if order == 2:
            second = np.exp(self._log_upper_moment(x, 2) - kept)
            value = pick(
                second == np.inf, np.inf, second - x * x * survival - 2 * attachment * value
            )
            size = 3 * second
        gone = (log_survival - kept < -1500) | (x == np.inf)
        return pick(gone, 0.0, value), pick(gone, 0.0, size * (10 - log_survival))

    def _layer_moment(self, limit: Values, attachment: Values, order: int) -> Values:
        moment, size = self._stop_loss_terms(attachment, attachment, order)
        infinite = (moment == np.inf) & (limit == np.inf)
        if anywhere(limit < np.inf):
            beyond, other_size = self._stop_loss_terms(attachment + limit, attachment, order)
            moment, size = moment - beyond, size + other_size
        elif isinstance(limit, np.ndarray):
            moment = moment + np.zeros_like(limit)
        sound = ((size <= MOST_CANCELLATION * moment) & (size < np.inf)) | infinite
        return mended(self, moment, sound, limit, attachment, order)
