"""The warnings of a renewal: each a live condition and one sentence."""

import re
from dataclasses import dataclass

from workbook_templates.kit import Book, Label

_FIGURE = re.compile(r"\{(.+?)\}")


@dataclass(frozen=True)
class Caution:
    name: str
    label: Label
    when: str
    condition: str
    message: str  # a formula


def amount(formula: str) -> str:
    """A formula that writes an amount with the reader's own separators."""
    return f"FIXED({formula},IF(ABS({formula})<1000,2,0))"


def sentence(book: Book, label: Label, **figures: str) -> str:
    """The label as a formula, with each {name} replaced by that figure or defined name."""
    pieces = _FIGURE.split(book.say(label))
    return "&".join(
        figures.get(piece, piece) if place % 2 else book.quoted(piece)
        for place, piece in enumerate(pieces)
        if piece
    )


def first_layer(condition: str) -> tuple[str, str]:
    """Whether any layer meets the condition, and the terms of the first that does."""
    met = f'IF(layer_attachment="",FALSE,IFERROR({condition},FALSE))'
    return f"OR({met})", f"INDEX(layer_terms,MATCH(TRUE,{met},0))"


def cautions(book: Book) -> list[Caution]:
    """The gravest first."""
    found = []

    def add(name: str, label: Label, when: str, test: str, text: Label, **figures: str) -> None:
        found.append(Caution(name, label, when, test, sentence(book, text, **figures)))

    largest, own = "MAX(claim_priced)", 'AND(family<>"auto",typed_model="")'
    test, layer = first_layer(f"layer_attachment>100*{largest}")
    add(
        "units",
        ("Units", "Unités"),
        "ready",
        test,
        (
            "{layer} attaches at over 100 times the largest claim: check that layers and claims "
            "are in the same unit.",
            "{layer} intervient à plus de 100 fois le plus gros sinistre : vérifiez que tranches "
            "et sinistres ont la même unité.",
        ),
        layer=layer,
    )
    top = 'IF(layer_limit="unlimited",layer_attachment,layer_attachment+layer_limit)'
    test, layer = first_layer(f'XP_SURVIVAL(model,IF(layer_limit="","",{top}))=0')
    add(
        "tail_ends",
        ("End of the tail", "Fin de la queue"),
        "priced",
        test,
        (
            "The model gives no claim at the top of {layer}, which is therefore priced too low: "
            "choose a heavier tail.",
            "Le modèle ne donne aucun sinistre au sommet de {layer}, donc sous-tarifée : "
            "choisissez une queue plus lourde.",
        ),
        layer=layer,
    )
    add(
        "incomplete",
        ("Threshold", "Seuil"),
        "ready",
        "AND(NOT(corrected),threshold<calculated_threshold*0.999999)",
        (
            "Old years are complete only above {complete} as-if, over the threshold of {used}: "
            "the frequency is understated and the fit distorted.",
            "Les années anciennes ne sont complètes qu'au-delà de {complete} as-if, plus que le "
            "seuil de {used} : la fréquence est sous-estimée et l'ajustement faussé.",
        ),
        complete=amount("calculated_threshold"),
        used=amount("threshold"),
    )
    add(
        "corrected",
        ("Threshold, corrected", "Seuil, corrigé"),
        "ready",
        "corrected",
        (
            "Old years are complete only above {complete} as-if. The fit and the frequency are "
            "corrected for it; a burning cost from under that amount is too low.",
            "Les années anciennes ne sont complètes qu'au-delà de {complete} as-if. Ajustement et "
            "fréquence en sont corrigés ; un burning cost sous ce montant est trop bas.",
        ),
        complete=amount("calculated_threshold"),
    )
    add(
        "gap",
        ("Smallest claim", "Plus petit sinistre"),
        "ready",
        "AND(MIN(claim_modelled)>threshold*(1+7/modelled_count),"
        "MIN(claim_modelled)>threshold*1.02)",
        (
            "No claim lies between the threshold of {used} and {smallest}: check that the cedant "
            "reports from that threshold.",
            "Aucun sinistre entre le seuil de {used} et {smallest} : vérifiez que la cédante "
            "déclare à partir de ce seuil.",
        ),
        used=amount("threshold"),
        smallest=amount("MIN(claim_modelled)"),
    )
    test, layer = first_layer("price_premium<price_pure_premium*0.999999")
    add(
        "under_cost",
        ("Selected premium", "Prime choisie"),
        "priced",
        test,
        (
            "{layer} is quoted under its pure premium.",
            "{layer} est cotée sous sa prime pure.",
        ),
        layer=layer,
    )
    add(
        "capped",
        ("Policy limit", "Plafond"),
        "ready",
        "COUNTIF(claim_amount,MAX(claim_amount))>=3",
        (
            "{count} claims equal the largest, {cap}: if that is a policy limit, the tail is "
            "fitted too light.",
            "{count} sinistres égalent le plus gros, {cap} : si c'est un plafond, la queue "
            "ajustée est trop légère.",
        ),
        count="COUNTIF(claim_amount,MAX(claim_amount))",
        cap=amount("MAX(claim_amount)"),
    )
    add(
        "outlier",
        ("Largest claim", "Plus gros sinistre"),
        "priced",
        f"modelled_count*XP_SURVIVAL(model,{largest})<0.05",
        (
            "The selected model finds the largest claim, {largest}, unlikely: check the claim, "
            "or choose a heavier tail.",
            "Le modèle choisi juge improbable le plus gros sinistre, {largest} : vérifiez-le, ou "
            "choisissez une queue plus lourde.",
        ),
        largest=amount(largest),
    )
    test, layer = first_layer(
        '(layer_limit="unlimited")*((layer_aal="")+(layer_aal="unlimited"))>0'
    )
    add(
        "unlimited",
        ("Unlimited layers", "Tranches illimitées"),
        "priced",
        test,
        (
            "The price of {layer} rests on how heavy the far tail is, which the claims say little "
            "of: read its interval.",
            "Le prix de {layer} repose sur le poids de la queue lointaine, dont les sinistres "
            "disent peu : lisez son intervalle.",
        ),
        layer=layer,
    )
    add(
        "few_claims",
        ("Number of claims", "Nombre de sinistres"),
        "ready",
        "modelled_count<20",
        (
            "Only {modelled_count} claims are modelled: the prices are very uncertain.",
            "Seuls {modelled_count} sinistres sont modélisés : les prix sont très incertains.",
        ),
    )
    add(
        "few_in_tail",
        ("Claims in the tail", "Sinistres dans la queue"),
        "priced",
        f'AND({own},selected_tail_threshold<>"",tail_count<15)',
        (
            "Only {tail_count} claims fit the tail: lower the tail threshold, or use auto.",
            "Seuls {tail_count} sinistres ajustent la queue : baissez son seuil, ou prenez auto.",
        ),
    )
    add(
        "limit_law",
        ("Fitted law", "Loi ajustée"),
        "priced",
        f"AND({own},ISERROR(SEARCH(family,LEFT(model,25))))",
        (
            "The {family} likelihood has no maximum on these claims: the law that it tends to is "
            "used instead (see the model).",
            "La vraisemblance {family} n'a pas de maximum sur ces sinistres : sa loi limite est "
            "retenue (voir le modèle).",
        ),
    )
    test, layer = first_layer("comparison_legacy>1.5*comparison_auto")
    add(
        "heavy_tail",
        ("Very heavy tail", "Queue très lourde"),
        "priced",
        'AND(family="auto",typed_model="",line="",modelled_count<100,'
        f'IFERROR(XP_PARAM(legacy_model,"alpha")<1.2,FALSE),{test})',
        (
            "These few claims may have a very heavy tail, which the automatic model prices low: "
            "for {layer} the legacy Pareto asks over 50% more. Give the line of business.",
            "Ces rares sinistres ont peut-être une queue très lourde, que le modèle automatique "
            "sous-tarife : pour {layer}, le Pareto classique dépasse de 50 %. Indiquez la branche.",
        ),
        layer=layer,
    )
    test, layer = first_layer("ABS(LN(comparison_selected/comparison_auto))>LN(2)")
    add(
        "far_from_auto",
        ("Choice of model", "Choix du modèle"),
        "priced",
        test,
        (
            "For {layer} the selected and automatic models differ by a factor of over 2.",
            "Pour {layer}, le modèle choisi et l'automatique diffèrent d'un facteur de plus de 2.",
        ),
        layer=layer,
    )
    test, layer = first_layer(
        "(burning_hits>=5)*(ABS(LN(rating_burning_cost/rating_model_loss))>LN(1.5))>0"
    )
    add(
        "far_from_burning",
        ("Model and experience", "Modèle et expérience"),
        "priced",
        test,
        (
            "{layer} has five claims or more, yet its burning cost and model differ by over 50%.",
            "{layer} compte au moins cinq sinistres, mais burning cost et modèle diffèrent de "
            "plus de 50 %.",
        ),
        layer=layer,
    )
    test, layer = first_layer(f"layer_attachment>={largest}")
    add(
        "unhit",
        ("Layers never hit", "Tranches jamais touchées"),
        "ready",
        test,
        (
            "No claim has reached {layer} (the largest is {largest}): from there up, the prices "
            "are extrapolated.",
            "Aucun sinistre n'a atteint {layer} (le plus gros vaut {largest}) : au-delà, les prix "
            "sont extrapolés.",
        ),
        layer=layer,
        largest=amount(largest),
    )
    add(
        "dispersed",
        ("Yearly counts", "Nombres annuels"),
        "ready",
        'AND(count_family="poisson",dispersion_p<0.05)',
        (
            "The yearly counts vary more than a Poisson law allows: look for a trend, or choose "
            "negative_binomial.",
            "Les nombres annuels varient plus que sous une loi de Poisson : cherchez une "
            "tendance, ou prenez negative_binomial.",
        ),
    )
    add(
        "tail_unused",
        ("Tail threshold", "Seuil de queue"),
        "ready",
        f'AND(NOT({own}),selected_tail_threshold<>"")',
        (
            "The selected tail threshold serves the diagnostics only: choose a family to price "
            "with it.",
            "Le seuil de queue choisi ne sert qu'aux diagnostics : choisissez une famille pour "
            "tarifer avec lui.",
        ),
    )
    add(
        "overridden",
        ("Selections", "Valeurs choisies"),
        "priced",
        'OR(typed_model<>"",COUNT(selected_frequency,rating_selected_loss,'
        "price_selected_premium)>0)",
        (
            "A typed model, frequency, loss or premium replaces a calculated one, and does not "
            "follow the claims.",
            "Un modèle, une fréquence, une charge ou une prime saisis remplacent le calcul, et ne "
            "suivent pas les sinistres.",
        ),
    )
    add(
        "set_aside",
        ("Claims set aside", "Sinistres écartés"),
        "ready",
        "set_aside_count>0",
        (
            "Claims set aside, one by one or with their year: {set_aside_count}.",
            "Sinistres écartés, un à un ou avec leur année : {set_aside_count}.",
        ),
    )
    add(
        "missing_year",
        ("Years", "Années"),
        "ready",
        "MAX(history_year)-MIN(history_year)>=COUNT(history_year)",
        (
            "A year is missing between {first} and {last}: list it even if it had no claim.",
            "Il manque une année entre {first} et {last} : listez-la même sans sinistre.",
        ),
        first="MIN(history_year)",
        last="MAX(history_year)",
    )
    add(
        "income_jump",
        ("Growth", "Croissance"),
        "ready",
        "ABS(LN(priced_premium/calculated_income))>LN(1.5)",
        (
            "The premium income of {priced_year} is {ratio} times the last year's, as-if, and "
            "the frequency follows it: check its unit.",
            "L'assiette de {priced_year} vaut {ratio} fois la dernière, as-if, et la fréquence "
            "la suit : vérifiez son unité.",
        ),
        ratio=amount("priced_premium/calculated_income"),
    )
    add(
        "odd_index",
        ("As-if factors", "Facteurs as-if"),
        "ready",
        "OR(MAX(history_factor)>4,MIN(history_factor)<0.85)",
        (
            "The as-if factors run from {low} to {high}: check whether the index holds levels or "
            "rates.",
            "Les facteurs as-if vont de {low} à {high} : vérifiez si l'indice est en niveaux ou "
            "en taux.",
        ),
        low=amount("MIN(history_factor)"),
        high=amount("MAX(history_factor)"),
    )
    add(
        "no_premiums",
        ("Premiums", "Primes"),
        "ready",
        "COUNT(history_premium)=0",
        (
            "No premiums are given: every year from {first} to {last} has equal exposure.",
            "Sans primes, toutes les années de {first} à {last} ont la même exposition.",
        ),
        first="MIN(history_year)",
        last="MAX(history_year)",
    )
    add(
        "no_income",
        ("Premium income", "Assiette"),
        "ready",
        'AND(COUNT(history_premium)>0,selected_income="")',
        (
            "No premium income is given for {priced_year}: the last year's, as-if, stands in.",
            "Aucune assiette n'est donnée pour {priced_year} : la dernière, as-if, la remplace.",
        ),
    )
    add(
        "no_index",
        ("Index", "Indice"),
        "ready",
        "COUNT(inflation_index)=0",
        ("No index is given: nothing is revalued.", "Sans indice, rien n'est revalorisé."),
    )
    add(
        "index_extended",
        ("End of the index", "Fin de l'indice"),
        "ready",
        "AND(COUNT(inflation_index)>0,index_end<priced_year)",
        (
            "The index ends in {index_end} and is extended to {priced_year} ({index_extension}).",
            "L'indice finit en {index_end} ; il est prolongé à {priced_year} ({index_extension}).",
        ),
    )
    return found
