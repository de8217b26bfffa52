"""Special functions in the far tails, where SciPy's underflow or cancel."""

import numpy as np
from scipy import special

from xlpricing.arrays import Values, anywhere, pick

LOG_ROOT_TWO_PI = 0.9189385332046727


def log1mexp(log_value: Values) -> Values:
    """ln(1 - exp(log_value)), accurate at both ends."""
    return pick(log_value < -0.7, np.log1p(-np.exp(log_value)), np.log(-np.expm1(log_value)))


def normal_excess(z: Values) -> tuple[Values, Values]:
    """E[Z - z | Z > z] and E[(Z - z)^2 | Z > z] for a standard normal Z."""
    mean = np.sqrt(2 / np.pi) / special.erfcx(z / np.sqrt(2)) - z
    square = 1 - z * mean
    if anywhere(far := z > 6):  # Laplace's continued fraction for Mills' ratio
        rest = 0.0
        for term in range(26, 1, -1):
            rest = term / (z + rest)
        mean, square = pick(far, 1 / (z + rest), mean), pick(far, rest / (z + rest), square)
    return mean, square


def log_gamma_survival(shape: Values, x: Values) -> Values:
    """The log of the regularised upper incomplete gamma function."""
    upper = special.gammaincc(shape, x)
    result = np.log(upper)
    if anywhere(near := upper > 0.99):
        result = pick(near, np.log1p(-special.gammainc(shape, x)), result)
    if anywhere(far := (upper < 1e-280) & (x < np.inf)):  # Legendre's continued fraction
        rest = 0.0
        for term in range(16, 0, -1):
            rest = term * (shape - term) / (x - shape + 2 * term + 1 + rest)
        fraction = shape * np.log(x) - x - special.gammaln(shape) - np.log(x - shape + 1 + rest)
        result = pick(far, fraction, result)
    return result


def log_gamma_density(shape: Values, x: Values) -> Values:
    return special.xlogy(shape - 1, x) - x - special.gammaln(shape)


def gamma_amount_at(shape: Values, log_survival: Values) -> Values:
    """The inverse of `log_gamma_survival`."""
    x = special.gammainccinv(shape, np.exp(np.maximum(log_survival, -600.0)))
    if anywhere(near := log_survival > -1e-4):
        x = pick(near, special.gammaincinv(shape, -np.expm1(log_survival)), x)
    if anywhere(far := log_survival < -600):  # the log-survival is nearly straight out there
        for _ in range(8):
            reached = log_gamma_survival(shape, x)
            step = (reached - log_survival) * np.exp(reached - log_gamma_density(shape, x))
            x = pick(far, x + step, x)
    return pick(log_survival == -np.inf, np.inf, x)
