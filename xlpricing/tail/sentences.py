"""The sentences that explain the automatic model, in English and French."""

FRENCH_LINES = {
    "fire": "incendie",
    "industrial_fire": "incendie industriel",
    "catastrophe": "catastrophe",
    "motor_liability": "RC automobile",
    "general_liability": "RC générale",
    "marine": "transport",
}
SENTENCES = {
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
        "The {tied} largest claims are equal, as if capped by a policy limit. Unless you give "
        "that limit, the model sees no claims beyond it and puts the layers above near 0.",
        "Les {tied} plus gros sinistres sont égaux, comme plafonnés par une limite de police. Sans "
        "cette limite en entrée, le modèle ne voit rien au-delà et tarife les tranches au-dessus "
        "près de 0.",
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
