"""What the automatic model chose and why, in plain English or French."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError
from xlpricing.severity.fitting import modelled
from xlpricing.tail.automatic import averaged
from xlpricing.tail.posterior import Posterior, Record, line_name, posterior
from xlpricing.tail.ranks import Counts
from xlpricing.tail.sentences import FRENCH_LINES, SENTENCES

_LANGUAGES = ("en", "fr")
_FEW = 20


@dataclass(frozen=True)
class Weights:
    """The automatic model's thresholds, with the posterior means of the GPD above each."""

    k: Counts
    tail_threshold: Floats
    weight: Floats
    xi: Floats
    sigma: Floats


def auto_weights(
    claims: ArrayLike,
    threshold: float = 0.0,
    line: str = "none",
    *,
    policy_limit: ArrayLike | None = None,
    truncation: ArrayLike | None = None,
) -> Weights:
    """The thresholds that the automatic model averages over, from the lowest."""
    record = Record.of(modelled(claims, threshold, policy_limit, truncation))
    found = posterior(record, line_name(line))
    xi, scale = (found.mass * found.xi).sum(axis=1), (found.mass / found.alpha).sum(axis=1)
    return Weights(found.k, found.tail_threshold, found.weight, xi, scale * found.tail_threshold)


def _figure(value: float, french: bool) -> str:
    """Three significant digits, or the whole part."""
    if not 1e-3 <= value < 1e15:
        text = f"{value:.2g}"
    else:
        text = f"{value:,.{max(0, 2 - math.floor(math.log10(value)))}f}"
        text = text.rstrip("0").rstrip(".") if "." in text else text
    return text.replace(",", "\xa0").replace(".", ",") if french else text


def _prior_view(found: Posterior) -> tuple[float, float]:
    """The prior mean of xi, and the prior's part of its precision, as in a credibility formula."""
    prior, rows = found.prior, len(found.k)
    parts = (1 - prior.plain, prior.xi), (prior.plain, prior.plain_xi)
    mean = sum(share * each.mean[:rows] for share, each in parts)
    square = sum(share * each.mean[:rows] ** 2 * (1 + 1 / each.shape) for share, each in parts)
    after = (found.mass * found.xi**2).sum(axis=1) / (found.mass * found.xi).sum(axis=1) ** 2
    lean = np.minimum((after - 1) / (square / mean**2 - 1), 1)  # of squared variation coefficients
    return float(found.weight @ mean), float(found.weight @ lean)


def _caution(ordered: Floats, threshold: float, tied: int, expected: float) -> str:
    if tied >= 3:
        return "capped"
    if threshold and ordered[-1] / threshold > max(2, ordered[len(ordered) // 2] / ordered[-1]):
        return "gap"
    if expected < 0.05:
        return "outlier"
    return "few" if len(ordered) < _FEW else "sound"


def explain_auto(
    claims: ArrayLike,
    threshold: float = 0.0,
    line: str = "none",
    language: str = "en",
    *,
    policy_limit: ArrayLike | None = None,
    truncation: ArrayLike | None = None,
) -> dict[str, str]:
    """Sentences by topic: model, thresholds, prior, tail, reach, unlimited and caution."""
    if language not in _LANGUAGES:
        raise PricingError(f"language is {language[:40]!r}; choose en or fr")
    french, line = language == "fr", line_name(line)
    record = Record.of(modelled(claims, threshold, policy_limit, truncation))
    found, wary = posterior(record, line), posterior(record, line, wary=True)
    ordered, best, xi = record.amounts, int(found.weight.argmax()), found.mean_xi
    model = averaged(found, threshold, line)
    starts = record.starts if record.starts.size else np.full(len(ordered), model.amounts[0])
    expected = float((model.survival(ordered[0]) / model.survival(starts)).sum())
    infinite = float(wary.joint[wary.xi >= 1].sum())
    tied = int((ordered[record.known] == ordered[0]).sum())
    xi_low, xi_high = wary.xi_quantiles(np.array([0.025, 0.975]))
    prior_xi, lean = _prior_view(found)
    numbers = {
        "count": len(found.k),
        "n": len(ordered),
        "k": found.k[best],
        "tied": tied,
        "threshold": threshold,
        "smallest": ordered[-1],
        "largest": ordered[0],
        "lowest": found.tail_threshold[0],
        "highest": found.tail_threshold[-1],
        "best": found.tail_threshold[best],
        "prior": round(1 / prior_xi, 1),
        "alpha": 1 / xi,
        "legacy": record.known.sum() / np.log(ordered[::-1] / starts).sum(),
        "xi": round(xi, 2),
        "xi_low": round(xi_low, 2),
        "xi_high": round(xi_high, 2),
        "expected": float(f"{expected:.2g}"),
    }
    shares = {"weight": found.weight[best], "lean": lean, "infinite": infinite}
    sign = "\xa0%" if french else "%"
    fields = {name: _figure(float(value), french) for name, value in numbers.items()}
    fields |= {name: f"{100 * share:.0f}{sign}" for name, share in shares.items()}
    fields["line"] = FRENCH_LINES.get(line, "") if french else line.replace("_", " ")
    several = len(found.k) > 1
    chosen = {
        "model": "many" if several else "one",
        "thresholds": "high" if best else "low" if several else "alone",
        "prior": "no_line" if line == "none" else "line",
        "tail": "tail",
        "reach": "reach",
        "unlimited": "infinite" if xi >= 1 else "doubtful" if infinite >= 0.025 else "finite",
        "caution": _caution(ordered, threshold, tied, expected),
    }
    return {topic: SENTENCES[key][french].format(**fields) for topic, key in chosen.items()}
