"""The sheet that accounts for every row of the cedant's files."""

from workbook_templates.kit import (
    AMOUNT,
    COUNT,
    GENERAL,
    TEXT,
    YEAR,
    Book,
    Calc,
    Data,
    Label,
    Sheet,
)
from workbook_templates.renewal.cautions import amount, sentence
from workbook_templates.renewal.inputs import Renewal
from xlpricing.submission.records import Account

ROLES: dict[str, Label] = {
    "claims": ("Claims", "Sinistres"),
    "premiums": ("Premiums", "Primes"),
    "index": ("Index", "Indice"),
}
STATUSES: dict[str, Label] = {
    "used": ("Used", "Utilisée"),
    "title": ("Title", "Titre"),
    "header": ("Header", "En-tête"),
    "blank": ("Blank", "Vide"),
    "note": ("Note", "Note"),
    "heading": ("Heading", "Intertitre"),
    "total": ("Total or subtotal", "Total ou sous-total"),
    "no_amount": ("No amount", "Sans montant"),
    "zero": ("Amount of zero", "Montant nul"),
    "earlier_valuation": ("Earlier valuation", "Évaluation antérieure"),
    "part": ("Part of a claim", "Partie d'un sinistre"),
    "repeat": ("Repeat", "Répétition"),
    "filtered": ("Filtered out", "Filtrée"),
    "skipped": ("Skipped as asked", "Ignorée à la demande"),
}


def add_data_checks(book: Book, renewal: Renewal) -> None:
    title = ("What became of every row of the files", "Ce qu'est devenue chaque ligne des fichiers")
    sheet = book.sheet(("Data checks", "Contrôle des données"), title, columns=7)
    sheet.label_columns = 2
    for role, account in renewal.accounts.items():
        _summary(sheet, role, account)
    for role, account in renewal.accounts.items():
        _rows(sheet, role, account)


def _status(book: Book, status: str) -> str:
    return book.say(STATUSES.get(status, status))


def _summary(sheet: Sheet, role: str, account: Account) -> None:
    book = sheet.book
    sheet.heading(ROLES[role])
    sheet.value(f"{role}_file", ("File", "Fichier"), account.file, TEXT)
    sheet.value(f"{role}_sha", "SHA-256", account.sha256, TEXT)
    sheet.verbatim("; ".join(f"{key}: {value}" for key, value in account.settings), role="note")
    for flag in account.flags:
        sheet.verbatim(flag.message, role="warning")
    totals, table = account.totals(), f"{role}_read"
    sheet.table(
        table,
        [
            Data(
                "status",
                ("Rows", "Lignes"),
                [_status(book, status) for status in totals],
                TEXT,
                width=22,
                total=("In the file", "Dans le fichier"),
            ),
            Data(
                "count",
                ("Count", "Nombre"),
                [count for count, _ in totals.values()],
                COUNT,
                total=f"=SUM({table}_count)",
            ),
            Data(
                "amount",
                ("Sum, as written", "Somme, telle qu'écrite"),
                [total or None for _, total in totals.values()],
                AMOUNT,
                width=18,
            ),
        ][: 2 if role == "index" else 3],
    )
    if role == "claims":
        _reconcile(sheet)


def _reconcile(sheet: Sheet) -> None:
    sheet.skip()
    read = ("Used rows, in units", "Lignes utilisées, en unités")
    sheet.result("claims_read_total", read, "=SUM(claims_row_value)")
    listed = ("Now on the Claims sheet", "Sur la feuille Sinistres")
    sheet.result("claims_listed_total", listed, '=IFERROR(SUM(claim_amount),"")')
    gap = "(claims_listed_total-claims_read_total)"
    changed = sentence(
        sheet.book,
        (
            "The claims have been edited since the file was read: their total differs by {gap}.",
            "Les sinistres ont été modifiés depuis la lecture : leur total diffère de {gap}.",
        ),
        gap=amount(gap),
    )
    sheet.warning(
        f'=IFERROR(IF(ABS({gap})>claims_read_total*0.000000001,{changed},""),"")',
        name="warning_edited",
    )


def _rows(sheet: Sheet, role: str, account: Account) -> None:
    book, rows, table = sheet.book, account.rows, f"{role}_row"
    name = book.say(ROLES[role])
    figure = GENERAL if role == "index" else AMOUNT
    sheet.heading((f"{name}, row by row", f"{name}, ligne par ligne"))
    columns: list[Data | Calc] = [
        Data("status", ("Status", "Statut"), [_status(book, row.status) for row in rows], TEXT),
        Data("sheet", ("Sheet", "Feuille"), [row.sheet for row in rows], TEXT),
        Data("number", ("Row", "Ligne"), [row.row for row in rows], YEAR),
        Data("amount", ("As written", "Tel qu'écrit"), [row.amount for row in rows], figure),
        Data(
            "value",
            ("Used, in units", "Utilisé, en unités"),
            [(row.amount or 0) * row.factor if row.used else None for row in rows],
            figure,
        ),
        Data("text", ("The row", "La ligne"), [row.text for row in rows], TEXT, width=60),
        Data("detail", ("Remark", "Remarque"), [row.detail for row in rows], TEXT, width=30),
    ]
    body = sheet.table(table, columns, filters=role == "claims")
    sheet.flag(body, f"@{table}_status<>{book.quoted(STATUSES['used'])}", "#EEEEEE")
