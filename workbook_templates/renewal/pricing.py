"""The sheet that goes from the model to each layer's premium."""

from workbook_templates.kit import (
    AMOUNT,
    COUNT,
    FACTOR,
    GENERAL,
    PERCENT,
    RATE,
    TEXT,
    Book,
    Calc,
    Chart,
    Input,
    Label,
    Out,
    Series,
    Sheet,
)
from workbook_templates.renewal.banner import sheet_with_banner
from workbook_templates.renewal.inputs import CHOICES, Renewal
from workbook_templates.renewal.layer_tables import LAYER_COLUMN, METHODS, TERMS, per_layer
from workbook_templates.renewal.model import TRUNCATED

_CHANCE = "0.00%"
_USUAL_LOADINGS = {"safety": 0.05, "standard_deviation": 0.1, "cost_of_capital": 0.06, "wang": 0.25}
_HIGHEST_SAFETY_LOADING = 0.2


def add_pricing(book: Book, renewal: Renewal, workings: Sheet) -> None:
    title = ("From the model to the premium", "Du modèle à la prime")
    sheet = sheet_with_banner(book, ("Pricing", "Tarification"), title, columns=11)
    sheet.label_columns, sheet.one_page, sheet.portrait = 1, True, True
    _settings(sheet, renewal)
    sheet.when = "priced"
    _tower(sheet)
    _rating(sheet, renewal, workings)
    _premium(sheet, renewal)
    _comparison(sheet)


def _settings(sheet: Sheet, renewal: Renewal) -> None:
    def fraction(name: str, label: Label, note: Label, low: float = 0) -> None:
        sheet.input(name, label, getattr(renewal, name), PERCENT, between=(low, 1), note=note)

    def word(name: str, label: Label, note: Label) -> None:
        sheet.input(name, label, getattr(renewal, name), TEXT, choices=CHOICES[name], note=note)

    sheet.heading(("Settings", "Paramètres"))
    sheet.widths[2] = 19
    word(
        "blend",
        ("Expected loss from", "Charge attendue selon"),
        (
            "the model alone, or its credibility blend with burning cost and exposure rating",
            "le modèle seul, ou son mélange de crédibilité avec le burning cost et l'exposition",
        ),
    )
    fraction(
        "expenses",
        ("Expenses", "Frais"),
        ("of the technical premium", "de la prime technique"),
    )
    fraction(
        "brokerage",
        ("Brokerage", "Courtage"),
        ("of the commercial premium", "de la prime commerciale"),
    )
    fraction(
        "financial_income",
        ("Financial income", "Produits financiers"),
        ("of the premium; lowers it", "de la prime ; la diminuent"),
        -0.5,
    )
    fraction("risk_level", ("Level of VaR and TVaR", "Niveau de la VaR et de la TVaR"), "", 0.5)
    resamples = ("Bootstrap resamples", "Rééchantillons du bootstrap")
    sheet.input("resamples", resamples, renewal.resamples, COUNT, between=(100, 100_000))
    sheet.input("seed", ("Seed of the random draws", "Graine des tirages"), renewal.seed, GENERAL)
    word(
        "loading_principle",
        ("Risk loading", "Chargement de risque"),
        (
            "safety: factor x sd / mean, at most 20%; standard_deviation: factor x sd; "
            "cost_of_capital: factor x (TVaR - mean); wang: the shift",
            "safety : facteur x écart type / moyenne, au plus 20 % ; standard_deviation : facteur "
            "x écart type ; cost_of_capital : facteur x (TVaR - moyenne)",
        ),
    )
    usual = "0"
    for principle, factor in _USUAL_LOADINGS.items():
        usual = f'IF(loading_principle="{principle}",{factor},{usual})'
    sheet.selection_header()
    sheet.selection(
        ("calculated_loading", "selected_loading", "loading"),
        ("Its factor", "Son facteur"),
        f"={usual}",
        renewal.selected_loading,
        FACTOR,
    )


def _labels(sheet: Sheet, table: str, *, keyed: bool) -> None:
    """The column of layers, to the left of the spill that comes next."""
    sheet.below()
    sheet.table(table, [LAYER_COLUMN], rows=sheet.book.names["layer_limit"].height, key_row=keyed)
    sheet.beside(0)


def _tower(sheet: Sheet) -> None:
    sheet.heading(("1. The year's loss under the model", "1. La charge annuelle selon le modèle"))
    _labels(sheet, "tower_rows", keyed=True)
    sheet.spill(
        "tower",
        f"=XP_TOWER(count_model,model,{TERMS},risk_level)",
        [
            Out("pure_premium", ("Pure premium", "Prime pure"), AMOUNT),
            Out("expected_loss", ("Expected loss", "Charge attendue"), AMOUNT, strong=True),
            Out(
                "reinstatement_premium",
                ("Reinstatement premiums", "Primes de reconstitution"),
                AMOUNT,
            ),
            Out("loss_before_terms", ("Before annual terms", "Avant clauses annuelles"), AMOUNT),
            Out("sd", ("Standard deviation", "Écart type"), AMOUNT),
            Out("var", "VaR", AMOUNT),
            Out("tvar", "TVaR", AMOUNT),
            Out("attachment_probability", ("Chance of a loss", "Probabilité d'atteinte"), _CHANCE),
            Out(
                "exhaustion_probability",
                ("Chance of exhaustion", "Probabilité d'épuisement"),
                _CHANCE,
            ),
        ],
        sheet.book.names["layer_limit"].height,
    )
    sheet.below()


def _credibility(workings: Sheet, exposure: str) -> None:
    book = workings.book
    rows = book.names["layer_limit"].height

    def asked(name: str) -> str:
        return f'=IF({name}="",IF(blend="model",0,""),{name})'

    def columns() -> list[Out]:
        return [
            Out("loss", ("Blend", "Mélange"), AMOUNT),
            Out("experience_weight", ("Experience", "Expérience"), PERCENT),
            Out("model_weight", ("Model", "Modèle"), PERCENT),
            Out("exposure_weight", ("Exposure", "Exposition"), PERCENT),
        ]

    workings.when = "priced"
    workings.heading(
        ("Credibility: asked, calculated, used", "Crédibilité : voulue, calculée, retenue")
    )
    workings.below()
    body = workings.table(
        "asked",
        [
            Calc(
                "experience",
                ("Experience", "Expérience"),
                asked("rating_experience_weight"),
                PERCENT,
            ),
            Calc("model", ("Model", "Modèle"), '=""', PERCENT),
            Calc("exposure", ("Exposure", "Exposition"), asked("rating_exposure_weight"), PERCENT),
        ],
        rows=rows,
    )
    book.define("asked_weights", body)
    workings.below()
    reached = 'XP_SURVIVAL(model,IF(layer_attachment="","",layer_attachment))'
    expected = per_layer(f"{reached}*claim_frequency*SUM(history_exposure)")[1:]
    estimates = f"burning_cost,tower_expected_loss,{exposure},{expected}"
    workings.spill("credibility", f"=XP_CREDIBILITY({estimates})", columns(), rows)
    workings.beside()
    workings.spill("blended", f"=XP_CREDIBILITY({estimates},0,0,asked_weights)", columns(), rows)
    workings.below()
    workings.when = None


def _rating(sheet: Sheet, renewal: Renewal, workings: Sheet) -> None:
    book, layers = sheet.book, renewal.layers
    has_exposure, is_long = "exposure_loss" in book.names, "long_tail_factor" in book.names
    _credibility(workings, "exposure_loss" if has_exposure else "0")
    blended = "blended_loss"
    if is_long:
        # An error in the whole table stands in its first cell only, and must reach the price.
        blended += '*IF(INDEX(long_tail,1,1)="",1,long_tail_factor)'
    weight_note = (
        "Blank: 0, or the calculated weight under credibility. The model takes the rest.",
        "Vide : 0, ou le poids calculé sous credibility. Le modèle prend le reste.",
    )
    sheet.heading(("2. Expected loss", "2. Charge attendue"))
    sheet.table(
        "rating",
        [
            LAYER_COLUMN,
            Calc("model_loss", ("Model", "Modèle"), "=tower_expected_loss"),
            Calc("burning_cost", "Burning cost", "=burning_cost"),
            Calc(
                "exposure_loss",
                ("Exposure rating", "Sur exposition"),
                '=IF(exposure_loss="","",exposure_loss)' if has_exposure else '=""',
            ),
            Calc(
                "experience_credibility",
                ("Burning cost's weight: calculated", "Poids du burning cost : calculé"),
                "=credibility_experience_weight",
                "0%",
            ),
            Input(
                "experience_weight",
                ("selected", "choisi"),
                [layer.experience_weight for layer in layers],
                "0%",
                between=(0, 1),
                note=weight_note,
            ),
            Calc(
                "exposure_credibility",
                ("Exposure's weight: calculated", "Poids de l'exposition : calculé"),
                "=credibility_exposure_weight",
                "0%",
            ),
            Input(
                "exposure_weight",
                ("selected", "choisi"),
                [layer.exposure_weight for layer in layers],
                "0%",
                between=(0, 1),
                note=weight_note,
            ),
            Calc(
                "calculated_loss",
                (
                    "Expected loss: calculated" + ", long tail applied" * is_long,
                    "Charge attendue : calculée" + ", avec branche longue" * is_long,
                ),
                per_layer(blended),
            ),
            Input(
                "selected_loss", ("selected", "choisie"), [x.selected_loss for x in layers], AMOUNT
            ),
            Calc(
                "expected_loss",
                ("used", "retenue"),
                per_layer(
                    'IF(rating_selected_loss="",rating_calculated_loss,rating_selected_loss)'
                ),
                strong=True,
            ),
        ],
        rows=book.names["layer_limit"].height,
    )
    sheet.note(
        (
            '=IF(blend="model","The calculated weights are shown for information: the expected '
            'loss is the model\'s, unless you select weights.","")',
            '=IF(blend="model","Les poids calculés sont indicatifs : la charge attendue est celle '
            'du modèle, sauf si vous choisissez des poids.","")',
        )
    )


def _premium(sheet: Sheet, renewal: Renewal) -> None:
    # Reinstatement premiums are pro rata of the loss, so they move with a selected loss.
    reinstated = (
        "tower_reinstatement_premium/tower_pure_premium*(rating_expected_loss/tower_expected_loss)"
    )
    pure = f"rating_expected_loss/(1+IF(tower_pure_premium>0,{reinstated},0))"
    terms = TERMS.replace("layer_aad", "loading_principle,loading,layer_aad")
    loaded = f"XP_LOADED_PREMIUM(count_model,model,{terms},risk_level)/tower_pure_premium-1"
    safety = (
        f'IF(tower_sd="infinite",{_HIGHEST_SAFETY_LOADING},'
        "XP_SAFETY_LOADING(tower_expected_loss,tower_sd,loading))"
    )
    risk = per_layer(
        'IF((loading_principle="none")+(loading=0)+(tower_pure_premium=0),0,'
        f'IF(loading_principle="safety",{safety},{loaded}))'
    )
    sheet.heading(("3. Premium", "3. Prime"))
    sheet.table(
        "price",
        [
            LAYER_COLUMN,
            Calc("expected_loss", ("Expected loss", "Charge attendue"), "=rating_expected_loss"),
            Calc(
                "pure_premium",
                ("Pure premium", "Prime pure"),
                per_layer(pure),
                note=(
                    "Paid up front. With the reinstatement premiums it pays the expected loss.",
                    "Payée d'avance. Avec les reconstitutions, elle couvre la charge attendue.",
                ),
            ),
            Calc("risk_loading", ("Risk loading", "Chargement de risque"), risk, PERCENT),
            Calc(
                "technical_premium",
                ("Technical premium", "Prime technique"),
                per_layer("price_pure_premium*(1+price_risk_loading)"),
            ),
            Calc(
                "commercial_premium",
                ("Commercial premium: calculated", "Prime commerciale : calculée"),
                "=XP_COMMERCIAL_RATE(price_pure_premium,price_risk_loading,expenses,brokerage,"
                "financial_income)",
            ),
            Input(
                "selected_premium",
                ("selected", "choisie"),
                [layer.selected_premium for layer in renewal.layers],
                AMOUNT,
            ),
            Calc(
                "premium",
                ("quoted", "cotée"),
                per_layer(
                    'IF(price_selected_premium="",price_commercial_premium,price_selected_premium)'
                ),
                strong=True,
            ),
            Calc(
                "pure_rate",
                ("Pure rate", "Taux pur"),
                per_layer('IF(priced_premium="","",price_pure_premium/priced_premium)'),
                RATE,
            ),
            Calc(
                "rate",
                ("Quoted rate", "Taux coté"),
                per_layer('IF(priced_premium="","",price_premium/priced_premium)'),
                RATE,
            ),
            Calc(
                "rate_on_line",
                "Rate on line",
                '=XP_RATE_ON_LINE(price_premium,IF(layer_limit="","",layer_limit))',
                _CHANCE,
            ),
        ],
        rows=sheet.book.names["layer_limit"].height,
    )


def _comparison(sheet: Sheet) -> None:
    rows = sheet.book.names["layer_limit"].height
    none = sheet.book.quoted(("no price", "sans prix"))

    def under(counts: str, model: str) -> str:
        return f"=IFERROR(XP_LAYER_PREMIUM({counts},{model},{TERMS}),{none})"

    sheet.heading(("4. Pure premium by method", "4. Prime pure selon la méthode"))
    sheet.below()
    sheet.table(
        "comparison",
        [
            LAYER_COLUMN,
            Calc("burning", METHODS["burning"], "=burning_premium"),
            Calc("legacy", METHODS["legacy"], under("legacy_frequency", "legacy_model")),
            Calc("auto", METHODS["auto"], under("auto_counts", "auto_model")),
            Calc("selected", METHODS["selected"], "=tower_pure_premium", strong=True),
        ],
        rows=rows,
        key_row=True,
    )
    sheet.beside()
    sheet.when = 'AND(priced,typed_model="")'
    sheet.spill(
        "interval",
        f"=XP_BOOTSTRAP_PREMIUM(claim_modelled,model,count_model,{TERMS},resamples,seed,0.95,{TRUNCATED})",
        [
            Out("estimate", ("Selected model", "Modèle choisi"), AMOUNT),
            Out("mean", ("Bootstrap mean", "Moyenne du bootstrap"), AMOUNT),
            Out("sd", ("Standard error", "Erreur type"), AMOUNT),
            Out("lower", ("95% interval: from", "Intervalle à 95 % : de"), AMOUNT),
            Out("upper", ("to", "à"), AMOUNT),
        ],
        rows,
    )
    sheet.below()
    sheet.note(
        (
            "The interval shows how far the pure premium could be from the truth, given so few "
            "claims: size and frequency are both drawn anew. A typed model has none.",
            "L'intervalle montre l'écart possible entre la prime pure et la vraie, vu le peu de "
            "sinistres : sévérité et fréquence sont tirées à nouveau. Un modèle saisi n'en a pas.",
        )
    )
    colours = {"burning": 6, "legacy": 1, "auto": 2, "selected": 0}
    sheet.charts(
        Chart(
            ("Pure premium by method", "Prime pure selon la méthode"),
            ("Layer", "Tranche"),
            ("Pure premium", "Prime pure"),
            [
                Series(label, "comparison_layer", f"comparison_{name}", "bars", colours[name])
                for name, label in METHODS.items()
            ],
            y_format="#,##0",
        )
    )
