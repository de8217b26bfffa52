"""The sheet that decides whether there is a price, and what to look at before signing it.

A fault in the inputs blanks every result, so that no plausible price is left standing beside it.
"""

from string import digits

from workbook_templates.kit import TEXT, Area, Book, Label, Sheet
from workbook_templates.renewal.banner import AMBER
from workbook_templates.renewal.cautions import cautions
from workbook_templates.renewal.inputs import SET_ASIDE, Renewal
from workbook_templates.renewal.slips import slips, typed_over

# The results that a price rests on, each after those that it needs: the first error is the cause.
CHAIN = (
    "layer_terms",
    "history_used_completeness",
    "claim_completeness",
    "inflation_level",
    "revaluation_index",
    "history_factor",
    "history_as_if_threshold",
    "priced_premium",
    "claim_as_if",
    "claim_priced",
    "threshold",
    "legacy_frequency",
    "legacy_model",
    "model",
    "claim_frequency",
    "count_model",
    "tower",
    "rating_burning_cost",
    "blended",
    "rating_expected_loss",
    "price_commercial_premium",
    "price_premium",
)

_UNCHECKED = ("claim_date",)  # no price depends on it, unless a formula then refuses it
_MAY_BE_UNLIMITED = ("layer_limit", "layer_aal")
_SIGNED = (
    "inflation_index",
    "index_growth",
    "financial_income",
    "discount_rate",
    "clause_inflation",
    "payment_share",
)
_ABOVE_ZERO = ("history_development", "selected_income", "selected_threshold", "selected_frequency")
_FRACTIONS = ("expenses", "brokerage", "financial_income", "clause_margin")
_TABLES = ("layer", "claim", "history", "inflation")


def _first(*cases: tuple[str, str]) -> str:
    """The text of the first condition that holds, or none. A condition in error holds."""
    text = '""'
    for condition, message in reversed(cases):
        text = f"IF(IFERROR({condition},TRUE),{message},{text})"
    return f"={text}"


def _where(book: Book, name: str) -> str:
    area = book.names[name]
    last = f":{area.cell(area.height - 1)}" if area.height > 1 else ""
    return f"{area.sheet}!{area.cell()}{last}"


def _number_check(book: Book, name: str) -> str:
    """The formula that words what is wrong in one cell or column of numbers."""
    area = book.names[name]
    column = book.quoted(f"{area.sheet}!{area.cell().rstrip(digits)}")
    text = f'({name}<>"")' + f'*({name}<>"unlimited")' * (name in _MAY_BE_UNLIMITED)
    rules = [
        (
            f"IF(ISNUMBER({name}),0,IFERROR({text},1))",
            "is not a number; enter one, or clear the cell",
            "n'est pas un nombre ; saisissez-en un, ou effacez la cellule",
        )
    ]
    if name in _ABOVE_ZERO:
        above = ("is not above 0; correct or clear it", "n'est pas positif ; corrigez ou effacez")
        rules.append((f'({name}<>"")*({name}<=0)', *above))
    elif name not in _SIGNED:
        rules.append((f"{name}<0", "is negative; correct it", "est négatif ; corrigez-le"))
    if name in _FRACTIONS:
        whole = ("is 100% or more; enter 10% as 0.1", "vaut 100 % ou plus ; 10 % s'écrit 0,1")
        rules.append((f"N({name})>=1", *whole))
    formula = '""'
    for wrong, english, french in reversed(rules):
        row = f"MAX(IF({wrong},ROW({name}),0))"
        words = book.quoted((f" {english}.", f" {french}."))
        if area.height > 1:
            formula = f"IF({row}>0,{column}&{row}&{words},{formula})"
        else:
            formula = f"IF({wrong},{book.quoted(_where(book, name))}&{words},{formula})"
    return f"={formula}"


def _numbers(book: Book) -> list[str]:
    """The inputs that take numbers. A triangle is checked by the formula that reads it."""
    sheets = {sheet.name: sheet for sheet in book.sheets}
    return [
        name
        for name in book.inputs()
        if sheets[(area := book.names[name]).sheet].constants[area.row, area.column].number_format
        != TEXT
        and name not in _UNCHECKED
        and "_triangle_" not in name
    ]


def _faults(book: Book) -> list[tuple[Label, str]]:
    """What is checked, and the formula that words its first fault."""

    def about(name: str, condition: str, english: str, french: str) -> tuple[str, str]:
        where = _where(book, name)
        return condition, book.quoted((f"{where} {english}.", f"{where} {french}."))

    def row_of(name: str, wrong: str, english: str, french: str) -> tuple[str, str]:
        start = book.quoted(
            (f"{book.names[name].sheet}, row ", f"{book.names[name].sheet}, ligne ")
        )
        row = f"IFERROR(MAX(IF({wrong},ROW({name}),0)),0)"
        return f"{row}>0", f"{start}&{row}&{book.quoted((f': {english}.', f' : {french}.'))}"

    rows = [
        row_of(
            "claim_amount",
            '(claim_set_aside="")*((claim_amount="")+(claim_year="")=1)',
            "a claim needs both a year and an amount; complete the row or clear it",
            "il faut une année et un montant ; complétez la ligne ou effacez-la",
        ),
        row_of(
            "claim_amount",
            f'(claim_set_aside<>"")*(claim_set_aside<>"{SET_ASIDE}")',
            f"type {SET_ASIDE} to set a claim aside, or leave that cell empty",
            f"tapez {SET_ASIDE} pour écarter un sinistre, ou laissez la cellule vide",
        ),
        row_of(
            "history_year",
            '(history_year="")*(history_premium<>"")',
            "the premium has no year; enter it",
            "la prime n'a pas d'année ; saisissez-la",
        ),
        row_of(
            "history_year",
            '(priced_year<>"")*(history_year<>"")*(history_year>=priced_year)*'
            '((history_completeness="")+(history_completeness>0))',
            "this year is not before the year to price; clear the row, or set its share to 0%",
            "l'année ne précède pas celle à tarifer ; effacez la ligne, ou mettez sa part à 0 %",
        ),
        row_of(
            "layer_limit",
            '(layer_limit="")+(layer_attachment="")=1',
            "a layer needs both a limit and an attachment; complete the row or clear it",
            "il faut une portée et une priorité ; complétez la ligne ou effacez-la",
        ),
        row_of(
            "layer_reinstatements",
            "ISNUMBER(layer_reinstatements)",  # a formula takes 0 for blank: free and unlimited
            "the reinstatements are a bare number; write none, or 2@100%",
            "les reconstitutions sont un simple nombre ; écrivez none, ou 2@100%",
        ),
        row_of(
            "rating_experience_weight",
            "rating_experience_weight+rating_exposure_weight>1.000001",
            "the weights add up to over 100%; lower them",
            "les poids dépassent 100 % ; réduisez-les",
        ),
    ]
    room = [
        about(
            f"{table}_beyond",
            f"COUNT({table}_beyond)>0",
            "has a number under the end of the table, where it would not count; move it up",
            "a un nombre sous la fin du tableau, où il ne compterait pas ; remontez-le",
        )
        for table in _TABLES
    ]
    room += [
        about(
            "layer_limit",
            "ROWS(layer_limit)<>ROWS(price_selected_premium)",
            "no longer has as many rows as the prices; undo that, and use the spare rows",
            "n'a plus autant de lignes que les prix ; annulez, et utilisez les lignes libres",
        )
    ]
    words = [
        about(
            name,
            "NOT(OR({}))".format(",".join(f'{name}="{word}"' for word in choices)),
            "is not one of the choices; pick one from its list",
            "ne fait pas partie des choix ; prenez-en un dans sa liste",
        )
        for name, choices in book.choices().items()
        if name != "line"
    ]
    return [
        (
            ("Numbers are valid", "Les nombres sont valides"),
            '=IFERROR(INDEX(number_faults,MATCH(TRUE,number_faults<>"",0)),"")',
        ),
        (("Rows are complete", "Les lignes sont complètes"), _first(*rows)),
        (("Tables are intact", "Les tableaux sont intacts"), _first(*room)),
        (("Choices are valid", "Les choix sont valides"), _first(*words)),
    ]


def _prompt(book: Book) -> str:
    def ask(name: str, english: str, french: str) -> tuple[str, str]:
        sheet = book.names[name].sheet
        words = (f"Next: enter {english} on the sheet {sheet}.", f"À faire : saisir {french} sur "
                 f"la feuille {sheet}.")  # fmt: skip
        return f"COUNT({name})=0", book.quoted(words)

    return _first(
        ask("priced_year", "the year to price", "l'année à tarifer"),
        ask("history_year", "the past years", "les années passées"),
        ask("claim_amount", "the claims, with their years,", "les sinistres, avec leur année,"),
        ask("layer_attachment", "a layer", "une tranche"),
    )


def _line(sheet: Sheet, name: str, label: Label, formula: str, colour: str | None = None) -> None:
    """A label with a sentence beside it, coloured unless it is empty."""
    sheet.result(name, label, formula, TEXT)
    sheet.flag(name, f'{name}<>""', colour)


def add_checks(book: Book, renewal: Renewal) -> None:
    """Add this sheet after those that it checks."""
    title = ("Checks of the inputs, and warnings", "Contrôles des saisies et avertissements")
    sheet = book.sheet(("Checks", "Contrôles"), title, columns=3, portrait=True, one_page=True)
    sheet.label_columns, sheet.widths[3] = 2, 150
    sheet.note(("A blank line means that nothing was found.", "Une ligne vide : rien à signaler."))
    sheet.heading(("Faults, which stop the calculation", "Anomalies, qui arrêtent le calcul"))
    faults = _faults(book)
    for place, (label, formula) in enumerate(faults, 1):
        _line(sheet, f"fault_{place}", label, formula)
    first = _first(*((f'fault_{n}<>""', f"fault_{n}") for n in range(1, len(faults) + 1)))
    _line(sheet, "fault", ("First fault", "Première anomalie"), first)

    unknown = book.quoted(("see the first error cell", "voyez la première cellule en erreur"))
    cause = '""'
    triangles = [name for name in ("development", "reporting") if name in book.names]
    for name in reversed([*triangles, *CHAIN]):
        reason = f"IFERROR(XP_WHY({name}),{unknown})"
        where = book.quoted(f"({book.names[name].sheet}) ")
        cause = f"IF(ISERROR(SUM({name})),{where}&{reason},{cause})"
    stop = book.quoted(("No price: ", "Pas de prix : "))
    _line(sheet, "failure", ("First error", "Première erreur"), f"={cause}")
    _line(
        sheet,
        "problem",
        ("Shown on every sheet", "Affiché sur chaque feuille"),
        f'=IF(fault<>"",{stop}&fault,IF(failure<>"",{stop}&failure,""))',
    )

    sheet.heading(("How far the calculation goes", "Avancement du calcul"))
    sheet.result("prompt", ("Still missing", "Reste à saisir"), _prompt(book), TEXT)
    entered = "COUNT(priced_year)>0,COUNT(history_year)>0,COUNT(claim_amount)>0"
    stages: list[tuple[str, Label, str]] = [
        ("faultless", ("No fault", "Aucune anomalie"), '=XP_REQUIRE(fault="",fault)'),
        (
            "sound",
            ("The data are entered", "Les données sont saisies"),
            f'=AND(fault="",{entered})',
        ),
        (
            "ready",
            ("A law can be fitted", "Une loi peut être ajustée"),
            "=IF(sound,AND(ISNUMBER(legacy_frequency),ISTEXT(legacy_model)),FALSE)",
        ),
        (
            "priced",
            ("Layers can be priced", "Les tranches sont tarifables"),
            "=IF(ready,AND(ISTEXT(model),ISTEXT(count_model),COUNT(layer_attachment)>0),FALSE)",
        ),
    ]
    for name, label, formula in stages:
        sheet.result(name, label, formula, TEXT)

    lost = ("Formula typed over", "Formule écrasée")
    sheet.result("typed_over", lost, typed_over(book), TEXT)

    sheet.heading(("Warnings, which follow the inputs", "Avertissements, selon les saisies"))
    top = sheet.row
    for caution in slips(book) + cautions(book):
        sheet.when = caution.when
        formula = f'=IF(IFERROR({caution.condition},FALSE),{caution.message},"")'
        _line(sheet, f"warning_{caution.name}", caution.label, formula, AMBER)
    sheet.when = None
    sheet.below()
    book.define("warnings", Area(sheet.name, top, 3, sheet.row - top))

    sheet.heading(("Noted when the files were read", "Relevé à la lecture des fichiers"))
    top = sheet.row
    for note in renewal.notes or ("",):
        sheet.verbatim(note)
    book.define("notes", Area(sheet.name, top, 1, sheet.row - top))

    sheet.heading(("Numbers, input by input", "Les nombres, saisie par saisie"))
    top = sheet.row
    for name in _numbers(book):
        sheet.result("", _where(book, name), _number_check(book, name), TEXT)
    sheet.flag(
        book.define("number_faults", Area(sheet.name, top, 3, sheet.row - top)),
        '@number_faults<>""',
    )
