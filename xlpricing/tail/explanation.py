"""What the automatic model chose and why, in plain English or French."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError
from xlpricing.tail.automatic import averaged, fitted_posterior
from xlpricing.tail.posterior import MARKET_ALPHAS, Posterior, line_name, posterior
from xlpricing.tail.ranks import Counts, thinned

_LANGUAGES = ("en", "fr")
_FEW = 20

_FRENCH_LINES = {
    "fire": "incendie",
    "industrial_fire": "incendie industriel",
    "catastrophe": "catastrophe",
    "motor_liability": "RC automobile",
    "general_liability": "RC générale",
    "marine": "transport",
}
_WORDS = {
    "many": (
        "The model averages {count} Pareto-type tails, starting from {lowest} to {highest}, "
        "over all parameters that the {n} claims allow. Below its start, each follows the claims "
        "themselves.",
        "Le modèle est la moyenne de {count} queues de type Pareto, débutant de {lowest} à "
        "{highest}, sur tous les paramètres que permettent les {n} sinistres. Sous son seuil, "
        "chacune suit les sinistres observés.",
    ),
    "one": (
        "The model is a Pareto-type tail from {lowest}, averaged over all parameters that "
        "the {n} claims allow.",
        "Le modèle est une queue de type Pareto à partir de {lowest}, en moyenne sur tous "
        "les paramètres que permettent les {n} sinistres.",
    ),
    "alone": (
        "There are too few claims to try a higher start for the tail.",
        "Les sinistres sont trop peu nombreux pour essayer un seuil de queue plus élevé.",
    ),
    "low": (
        "The lowest start, {best} with {k} claims above it, weighs most ({weight}): the claims "
        "show no clear change of shape higher up, and more claims give a steadier price.",
        "Le seuil le plus bas, {best} avec {k} sinistres au-dessus, pèse le plus ({weight}) : la "
        "forme ne change pas nettement plus haut, et plus de sinistres stabilisent le prix.",
    ),
    "high": (
        "The start {best}, with {k} claims above it, weighs most ({weight}): the claims below it "
        "do not follow the same curve as those above.",
        "Le seuil {best}, avec {k} sinistres au-dessus, pèse le plus ({weight}) : les sinistres "
        "en dessous ne suivent pas la même courbe que ceux au-dessus.",
    ),
    "no_line": (
        "No line of business is given, so the starting view is a broad one: a Pareto alpha of "
        "about {prior} far out. It still makes up about {lean} of what is known of the tail's "
        "shape; the claims make up the rest.",
        "Sans branche indiquée, l'a priori est large : un alpha de Pareto d'environ {prior} en "
        "queue lointaine. Il apporte encore environ {lean} de l'information sur la forme de la "
        "queue ; les sinistres apportent le reste.",
    ),
    "line": (
        "The starting view is the market's Pareto alpha of {prior} for {line}. It still makes up "
        "about {lean} of what is known of the tail's shape; the claims make up the rest.",
        "L'a priori est l'alpha de Pareto du marché en {line}, soit {prior}. Il apporte encore "
        "environ {lean} de l'information sur la forme de la queue ; les sinistres apportent le "
        "reste.",
    ),
    "tail": (
        "Far out, the tail is Pareto with alpha {alpha} (xi {xi}); xi lies between {xi_low} and "
        "{xi_high} with 95% probability. The legacy Pareto fit of all the claims has alpha "
        "{legacy}. A lower alpha makes high layers dearer.",
        "La queue lointaine est de Pareto, d'alpha {alpha} (xi {xi}) ; xi est entre {xi_low} et "
        "{xi_high} avec 95 % de probabilité. Le Pareto classique sur tous les sinistres a un alpha "
        "de {legacy}. Un alpha plus bas renchérit les tranches hautes.",
    ),
    "reach": (
        "The largest claim is {largest}; among {n} claims the model expects {expected} above that. "
        "Higher layers rest on the tail's shape and not on experience, so read their interval.",
        "Le plus gros sinistre est de {largest} ; sur {n} sinistres, le modèle en attend "
        "{expected} au-delà. Les tranches plus hautes reposent sur la forme de la queue et non sur "
        "l'expérience : lisez leur intervalle.",
    ),
    "finite": (
        "Unlimited layers have a price: a tail so heavy that their mean is infinite is unlikely "
        "(under 2.5%).",
        "Les tranches illimitées ont un prix : une queue assez lourde pour rendre leur moyenne "
        "infinie est peu probable (moins de 2,5 %).",
    ),
    "doubtful": (
        "Unlimited layers have a price, but their mean is infinite with probability {infinite}, so "
        "their interval has no upper end. Price them with the largest possible loss as limit.",
        "Les tranches illimitées ont un prix, mais leur moyenne est infinie avec une probabilité "
        "de {infinite} : leur intervalle n'a pas de borne haute. Prenez le sinistre maximum "
        "possible comme portée.",
    ),
    "infinite": (
        "Unlimited layers have no price: with xi at 1 or more their mean is infinite. Give them "
        "the largest possible loss as limit.",
        "Les tranches illimitées n'ont pas de prix : avec xi supérieur ou égal à 1, leur moyenne "
        "est infinie. Prenez le sinistre maximum possible comme portée.",
    ),
    "capped": (
        "The {tied} largest claims are equal, as if capped by a policy limit. The model takes them "
        "as they stand, so it underprices the layers above if limits have since risen.",
        "Les {tied} plus gros sinistres sont égaux, comme plafonnés par une limite de police. Le "
        "modèle les prend tels quels : il sous-tarife les tranches au-dessus si les limites ont "
        "augmenté.",
    ),
    "gap": (
        "The smallest claim, {smallest}, is far above the threshold {threshold}. Check that both "
        "are in one unit and that no smaller claims are missing.",
        "Le plus petit sinistre, {smallest}, est très au-dessus du seuil {threshold}. Vérifiez "
        "qu'ils sont dans la même unité et qu'il ne manque pas de sinistres plus petits.",
    ),
    "outlier": (
        "The model finds the largest claim unlikely among so few. Check it; if it is right, a "
        "layer that it hit may cost more than the model says, so compare with the burning cost.",
        "Le modèle juge le plus gros sinistre improbable parmi si peu. Vérifiez-le ; s'il est "
        "exact, une tranche qu'il touche peut coûter plus que prévu : comparez au burning cost.",
    ),
    "few": (
        "With only {n} claims the price leans on the starting view. Compare it with an exposure "
        "rating or with similar treaties.",
        "Avec seulement {n} sinistres, le prix dépend beaucoup de l'a priori. Comparez-le à une "
        "tarification sur exposition ou à des traités voisins.",
    ),
    "sound": (
        "No sign of capped claims, of an outlier or of a gap above the threshold.",
        "Aucun signe de sinistres plafonnés, de valeur aberrante ni de vide au-dessus du seuil.",
    ),
}


@dataclass(frozen=True)
class Weights:
    """The automatic model's thresholds, with the posterior means of the GPD above each."""

    k: Counts
    tail_threshold: Floats
    weight: Floats
    xi: Floats
    sigma: Floats


def auto_weights(
    claims: ArrayLike, threshold: float = 0.0, line: str = "none", points: int | None = None
) -> Weights:
    """The thresholds that the automatic model averages over, from the lowest; at most `points`."""
    found = fitted_posterior(claims, threshold, line)
    xi, scale = (found.mass * found.xi).sum(axis=1), (found.mass / found.alpha).sum(axis=1)
    columns: tuple[Any, ...] = (
        found.k,
        found.tail_threshold,
        found.weight,
        xi,
        scale * found.tail_threshold,
    )
    rows = thinned(1, len(found.k), points) - 1
    return Weights(*(column[rows] for column in columns))


def _figure(value: float, french: bool) -> str:
    """Three significant digits, or the whole part."""
    if not 1e-3 <= value < 1e15:
        text = f"{value:.2g}"
    else:
        text = f"{value:,.{max(0, 2 - math.floor(math.log10(value)))}f}"
        text = text.rstrip("0").rstrip(".") if "." in text else text
    return text.replace(",", "\xa0").replace(".", ",") if french else text


def _prior_share(found: Posterior) -> float:
    """The prior's part of the precision of xi, as in a credibility formula."""
    mean = (found.mass * found.xi).sum(axis=1, keepdims=True)
    variance = (found.mass * (found.xi - mean) ** 2).sum(axis=1)
    # A gamma prior's squared coefficient of variation is 1 / shape.
    return float(found.weight @ np.minimum(found.prior_shape * variance / mean[:, 0] ** 2, 1))


def _caution(ordered: Floats, threshold: float, tied: int, expected: float) -> str:
    if tied >= 3:
        return "capped"
    if threshold and ordered[-1] / threshold > max(2, ordered[len(ordered) // 2] / ordered[-1]):
        return "gap"
    if expected < 0.05:
        return "outlier"
    return "few" if len(ordered) < _FEW else "sound"


def explain_auto(
    claims: ArrayLike, threshold: float = 0.0, line: str = "none", language: str = "en"
) -> dict[str, str]:
    """Sentences by topic: model, thresholds, prior, tail, reach, unlimited and caution."""
    if language not in _LANGUAGES:
        raise PricingError(f"language is {language[:40]!r}; choose en or fr")
    french, line = language == "fr", line_name(line)
    found = fitted_posterior(claims, threshold, line)
    ordered, best, xi = found.ordered, int(found.weight.argmax()), found.mean_xi
    expected = len(ordered) * float(averaged(found, threshold, line).survival(ordered[0]))
    wary = posterior(ordered, line, wary=True)
    infinite, tied = float(wary.joint[wary.xi >= 1].sum()), int((ordered == ordered[0]).sum())
    xi_low, xi_high = wary.xi_quantiles(np.array([0.025, 0.975]))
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
        "prior": MARKET_ALPHAS.get(line) or round(1 / (found.weight @ found.prior_xi), 1),
        "alpha": 1 / xi,
        "legacy": 1 / np.log(ordered / (threshold or ordered[-1])).mean(),
        "xi": round(xi, 2),
        "xi_low": round(xi_low, 2),
        "xi_high": round(xi_high, 2),
        "expected": float(f"{expected:.2g}"),
    }
    shares = {"weight": found.weight[best], "lean": _prior_share(found), "infinite": infinite}
    sign = "\xa0%" if french else "%"
    fields = {name: _figure(float(value), french) for name, value in numbers.items()}
    fields |= {name: f"{100 * share:.0f}{sign}" for name, share in shares.items()}
    fields["line"] = _FRENCH_LINES.get(line, "") if french else line.replace("_", " ")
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
    return {topic: _WORDS[key][french].format(**fields) for topic, key in chosen.items()}
