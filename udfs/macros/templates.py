"""The buttons that start a renewal workbook. Each writes a new file, so no cell is overwritten."""

from dataclasses import replace

from udfs.addin.buttons import button
from udfs.addin.excel import Excel
from udfs.macros.questions import settled
from xlpricing.errors import PricingError

_TEMPLATES = {
    "property": "Property per risk",
    "catastrophe": "Catastrophe",
    "liability": "Long-tail liability",
    "proportional": "Proportional",
}
# Spelt out, because the templates are too slow to import when the add-in loads.
_CHOICES = _TEMPLATES | {f"{kind}_fr": f"{label} (in French)" for kind, label in _TEMPLATES.items()}


@button("Renewal", "New renewal", icon="FileNew", order=10, choices=_CHOICES)
def new_renewal(excel: Excel, choice: str) -> None:
    """Start a blank renewal workbook for a kind of treaty."""
    from udfs import quote

    kind, _, language = choice.partition("_")
    path = excel.save_as("Save the new renewal", f"{kind}.xlsx")
    excel.status("writing the workbook")
    excel.open(quote.new(kind, path, True, language or "en"))


@button("Renewal", "Import claims", icon="ImportTextFile", order=20)
def import_claims(excel: Excel) -> None:
    """Read a cedant's claims, premiums and index into a new renewal workbook. If a renewal is
    active, the new one takes over its layers and selections."""
    from udfs.quote import quote
    from udfs.renewal_inputs import from_submission, read_workbook
    from workbook_templates.renewal.inputs import Renewal
    from xlpricing import submission

    selections = Renewal()
    if "claim_amount" in excel.names() and excel.confirm(
        f"Take over the layers and selections of {excel.book_name()}? It is not changed itself."
    ):
        excel.status("reading the active workbook")
        with excel.book_copy() as copy:
            selections = read_workbook(copy)[0]
    file = excel.choose_file("Choose the claims")
    claims = settled(excel, file, submission.read_claims)[0]
    chosen, sources = [file], {}
    for role, read in (("premiums", submission.read_premiums), ("index", submission.read_index)):
        if excel.confirm(f"Is there a file or sheet with the {role} by year?"):
            chosen.append(excel.choose_file(f"Choose the {role}"))
            sources[role] = settled(excel, chosen[-1], read)[0]
    _, files = settled(
        excel,
        claims,
        lambda source: submission.read_submission(
            source, sources.get("premiums"), sources.get("index")
        ),
    )
    renewal = from_submission(files, selections)
    if "premiums" not in sources and any(year.premium for year in selections.history):
        renewal = replace(renewal, history=selections.history)
    if "index" not in sources:
        renewal = replace(renewal, index=selections.index, index_basis=selections.index_basis)

    path = excel.save_as("Save the renewal", file.with_name(f"{file.stem}-renewal.xlsx"))
    if any(each.resolve() == path.resolve() for each in chosen):
        raise PricingError(f"{path} is the cedant's file; choose another name for the renewal")
    excel.status("pricing")
    priced = quote(renewal, path, force=True)
    excel.open(path)
    excel.tell("\n\n".join([f"{priced.claims:,} claims were read.", *priced.warnings]))
