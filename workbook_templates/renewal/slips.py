"""The warnings about slips of the hand that leave a plausible price standing."""

from workbook_templates.kit import Book, Label
from workbook_templates.renewal.cautions import Caution, amount, first_layer, sentence

# The calculated columns from the claims to the quoted premium.
_COLUMNS = (
    *("claim_completeness", "claim_as_if", "claim_priced", "claim_modelled"),
    *("history_used_completeness", "history_factor", "history_as_if_premium"),
    *("history_as_if_threshold", "history_exposure", "history_count", "burning_cost"),
    *("rating_calculated_loss", "rating_expected_loss", "price_expected_loss"),
    *("price_pure_premium", "price_risk_loading", "price_technical_premium"),
    *("price_commercial_premium", "price_premium", "price_rate"),
)
# The cell that is used, and what its calculated and selected neighbours are named after.
_SELECTIONS = {
    "priced_premium": "income",
    "threshold": "threshold",
    "tail_threshold": "tail_threshold",
    "claim_frequency": "frequency",
    "loading": "loading",
}


def typed_over(book: Book) -> str:
    """The formula that names the first result whose formula has given way to a number.

    ISFORMULA is not in every calculator. But a column's one formula fills every row, if only with
    an empty text, so that numbers above empty cells cannot be its work.
    """
    tests = {name: f"COUNT({name})*(ROWS({name})-COUNTA({name}))>0" for name in _COLUMNS}
    for name, stem in _SELECTIONS.items():
        tests[name] = f'{name}<>IF(selected_{stem}="",calculated_{stem},selected_{stem})'
    formula = '""'
    for name, test in reversed(tests.items()):
        formula = f"IF({test},{book.quoted(book.names[name].key())},{formula})"
    return f'=IF(priced,IFERROR({formula},""),"")'


def slips(book: Book) -> list[Caution]:
    found = []

    def add(name: str, label: Label, test: str, text: Label, **figures: str) -> None:
        found.append(Caution(name, label, "priced", test, sentence(book, text, **figures)))

    add(
        "typed_over",
        ("Formulas", "Formules"),
        'typed_over<>""',
        (
            "A number stands in place of the formula in {typed_over}, so the prices no longer "
            "follow the inputs: undo that, and type in a yellow cell.",
            "Un nombre remplace la formule de {typed_over}, et les prix ne suivent plus les "
            "saisies : annulez, et saisissez dans une cellule jaune.",
        ),
    )
    terms = ("layer_limit", "layer_aad", "layer_aal")
    test, layer = first_layer(
        "+".join(f"ISNUMBER({term})*({term}>0)*({term}<layer_attachment/200)" for term in terms)
        + ">0"
    )
    add(
        "small_term",
        ("Terms of a layer", "Clauses d'une tranche"),
        test,
        (
            "{layer} has a limit or an annual term far under its attachment: check its unit.",
            "{layer} a une portée ou une clause annuelle infime devant sa priorité : vérifiez "
            "son unité.",
        ),
        layer=layer,
    )
    least = "MIN(IF(history_premium>0,history_as_if_premium,MAX(history_as_if_premium)))"
    add(
        "odd_premium",
        ("Past premiums", "Primes passées"),
        f"MAX(history_as_if_premium)>50*{least}",
        (
            "The past premiums run from {low} to {high}, as-if: check that all are in one unit.",
            "Les primes passées vont de {low} à {high}, as-if : vérifiez qu'elles ont toutes la "
            "même unité.",
        ),
        low=amount(least),
        high=amount("MAX(history_as_if_premium)"),
    )
    add(
        "small_claim",
        ("A claim's unit", "Unité d'un sinistre"),
        "AND(MIN(claim_as_if)>0,SMALL(claim_as_if,2)>100*MIN(claim_as_if))",
        (
            "One claim, {smallest} as-if, is under a hundredth of any other: check its unit.",
            "Un sinistre, {smallest} as-if, vaut moins du centième de tout autre : vérifiez son "
            "unité.",
        ),
        smallest=amount("MIN(claim_as_if)"),
    )
    add(
        "large_loading",
        ("Risk loading", "Chargement de risque"),
        'AND(loading>=1,loading_principle<>"none")',
        (
            "The factor of the risk loading is {loading}: 10% is entered as 0.1.",
            "Le facteur du chargement de risque vaut {loading} : 10 % s'écrit 0,1.",
        ),
    )
    add(
        "growth_unused",
        ("Rate of the index", "Taux de l'indice"),
        'AND(COUNT(index_end)>0,index_end<priced_year,(index_extension="rate")=(index_growth=""))',
        (
            "To extend the index at your own rate, both choose rate and enter one.",
            "Pour prolonger l'indice à votre taux, il faut à la fois choisir rate et le saisir.",
        ),
    )
    if "exposure" in book.names:
        add(
            "exposure_failed",
            ("Exposure rating", "Tarification par exposition"),
            "ISERROR(SUM(exposure))",
            (
                "The exposure rating has an error and is left out: see its sheet.",
                "La tarification par exposition est en erreur, donc ignorée : voyez sa feuille.",
            ),
        )
    if "long_tail" in book.names:
        add(
            "long_tail_unused",
            ("Long tail", "Branche longue"),
            'OR(AND(COUNTA(payment_share)=0,OR(N(discount_rate)<>0,index_clause<>"none")),'
            'AND(index_clause<>"none",clause_inflation=""))',
            (
                "A long-tail setting has no effect: discounting needs the payment pattern, and "
                "the index clause the rise of its index too.",
                "Un paramètre de branche longue est sans effet : l'actualisation exige la "
                "cadence, et la clause de stabilité aussi la hausse de son indice.",
            ),
        )
    return found
