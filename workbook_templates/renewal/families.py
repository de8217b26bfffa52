"""The sheet that compares the families of claim-size laws."""

from workbook_templates.kit import COUNT, FACTOR, NUMBER, TEXT, Book, Out
from workbook_templates.renewal.model import TRUNCATED


def add_families(book: Book) -> None:
    title = ("One law at a time, best first", "Les lois une à une, de la meilleure à la pire")
    sheet = book.sheet(("Families", "Familles"), title, columns=11, when="ready")
    sheet.note(
        (
            "Lower is better for AIC, BIC and the three distances. They judge the many small "
            "claims: a good fit here does not vouch for the upper layers.",
            "Plus l'AIC, le BIC et les trois distances sont bas, mieux c'est. Ils jugent surtout "
            "les petits sinistres, et ne garantissent rien des tranches hautes.",
        )
    )
    body = sheet.spill(
        "families",
        f"=XP_COMPARE(claim_modelled,threshold,{TRUNCATED})",
        [
            Out("family", ("Family", "Famille"), TEXT),
            Out("status", ("Status", "Statut"), TEXT),
            Out("parameters", ("Parameters", "Paramètres"), COUNT),
            Out("loglik", ("Log-likelihood", "Log-vraisembl."), NUMBER),
            Out("aic", "AIC", NUMBER, strong=True),
            Out("bic", "BIC", NUMBER),
            Out("ks", "Kolmogorov-Smirnov", FACTOR),
            Out("ad", "Anderson-Darling", FACTOR),
            Out("mse", ("Mean squared gap", "Écart quadratique"), "0.00000"),
            Out("model", ("Model", "Modèle"), TEXT, width=80),
            Out("note", ("Remark", "Remarque"), TEXT, width=30),
        ],
        10,
    )
    sheet.flag(body, "@families_family=family", "#E2EFDA")
    sheet.skip()
    sheet.result(
        "body_family",
        ("Family examined on the next sheets", "Famille étudiée sur les feuilles suivantes"),
        '=IF(OR(family="auto",family="erlang"),INDEX(families_family,1),family)',
        TEXT,
        note=("The one that prices, or else the best", "Celle qui tarife, ou sinon la meilleure"),
    )
