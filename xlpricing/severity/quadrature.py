"""Layer moments by numerical integration, for where a closed form would lose its digits."""

from collections.abc import Callable

import numpy as np

from xlpricing.arrays import Floats, Values, everywhere
from xlpricing.severity.law import Severity
from xlpricing.severity.samples import row_blocks

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2
# Panels end where the log-survival has fallen by these amounts, which finds any bend of the law,
_FALLS = np.concatenate([np.geomspace(1e-12, 0.1, 12), np.geomspace(0.25, 700, 20)])
# and at these shares of the way in log amounts, since a heavy tail spreads one fall over decades.
_SHARES = np.linspace(0, 1, 13)


def _clenshaw_curtis(intervals: int) -> tuple[Floats, Floats]:
    """Nodes and weights on [0, 1], both ends included."""
    angles, degrees = np.linspace(0, np.pi, intervals + 1), np.arange(intervals + 1)
    integrals = [0 if degree % 2 else 1 / (1 - degree**2) for degree in degrees]
    return (1 - np.cos(angles)) / 2, np.linalg.solve(np.cos(np.outer(degrees, angles)), integrals)


_THIN_NODES, _THIN_FINE = _clenshaw_curtis(12)
_THIN_COARSE = _clenshaw_curtis(6)[1]


def _in_one_panel(law: Severity, limit: Floats, attachment: Floats, order: int) -> Floats:
    """The moment of a thin layer, or NaN where a rule on every other node disagrees.

    The survival only falls and both ends are nodes, so no bend can hide from the two rules.
    """
    excess = limit * _THIN_NODES
    terms = order * excess ** (order - 1) * np.exp(law._log_survival(attachment + excess)) * limit
    fine, coarse = terms @ _THIN_FINE, terms[:, ::2] @ _THIN_COARSE
    return np.where(abs(fine - coarse) < 1e-10 * fine, fine, np.nan)


def _in_panels(law: Severity, limit: Floats, attachment: Floats, order: int) -> Floats:
    """The integral of order * y^(order - 1) * S(attachment + y) up to the limit; columns in."""
    at_start = law._log_survival(attachment)
    ends = np.nan_to_num(law._amount_at(at_start - _FALLS), nan=np.inf, posinf=1e300) - attachment
    width = np.minimum(limit, np.fmax(ends[:, -1:], 0.0))
    ends = np.fmax(np.minimum(ends, width), 0.0)
    # Logs are taken from a little under the attachment, which may itself be 0.
    first = np.where(ends > 0, ends, width).min(axis=1, keepdims=True)
    base = np.fmax(attachment, np.fmax(first * 1e-3, width * 1e-100))
    edges = np.sort(np.hstack([np.log1p(ends / base), np.log1p(width / base) * _SHARES]), axis=1)
    spans = np.diff(edges, axis=1)[:, :, None]
    logs = (edges[:, :-1, None] + spans * _NODES).reshape(len(edges), -1)
    excess = base * np.expm1(logs)
    log_terms = law._log_survival(attachment + excess) + logs + np.log(base)
    if order == 2:
        log_terms += np.log(2 * excess)
    weights = (spans * _WEIGHTS).reshape(len(edges), -1)
    total = np.where(weights > 0, weights * np.exp(log_terms), 0.0).sum(axis=1)
    return np.where(at_start[:, 0] == -np.inf, 0.0, total)


def mended(
    law: Severity, moment: Values, sound: Values, limit: Values, attachment: Values, order: int
) -> Values:
    """`moment` where it is `sound`, and elsewhere the layer's moment by quadrature."""
    if everywhere(sound):
        return moment
    moment = np.array(moment, dtype=np.float64)
    flat = moment.reshape(-1)
    places = np.flatnonzero(~np.broadcast_to(sound, moment.shape))

    def column_at(chosen: Values) -> Callable[[Values], Floats]:
        return lambda values: np.broadcast_to(values, moment.shape).flat[chosen][:, None]

    most_nodes = _NODES.size * (_FALLS.size + _SHARES.size)
    for rule, nodes in ((_in_one_panel, _THIN_NODES.size), (_in_panels, most_nodes)):
        for block in row_blocks(places.size, nodes):
            column = column_at(places[block])
            flat[places[block]] = rule(
                law._map_arrays(column), column(limit), column(attachment), order
            )
        places = places[np.isnan(flat[places])]
    return flat.reshape(moment.shape)[()]
