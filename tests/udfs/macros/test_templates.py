import pytest

from tests.hosts.scripted_excel import ScriptedExcel
from udfs import quote
from udfs.addin.buttons import buttons, press
from udfs.addin.excel import Cancelled
from udfs.renewal_inputs import read_workbook
from udfs.workbooks import recorded, save
from workbook_templates import renewal as template
from workbook_templates.renewal.inputs import PastYear, QuotedLayer, Renewal
from xlpricing import PricingError
from xlpricing.treaty import Layer

AMOUNTS = [120, 150, 180, 210, 260, 330, 420, 610, 900, 1500, 2400, 5200]


@pytest.fixture(autouse=True)
def few_sheets(monkeypatch):
    """The diagnostic sheets take most of the time, and have their own tests."""
    build = template.build
    monkeypatch.setattr(template, "build", lambda renewal, **_: build(renewal, diagnostics=False))


@pytest.fixture
def claims(tmp_path):
    """With two columns that could be the amount."""
    rows = [f"{2020 + i % 4},{amount},{amount * 2}" for i, amount in enumerate(AMOUNTS)]
    path = tmp_path / "sinistres é.csv"
    path.write_text("\n".join(["Year,Amount A,Amount B", *rows]), encoding="utf-8")
    return path


def test_the_menu_offers_the_templates_of_the_command():
    menu = next(each for each in buttons() if each.name == "new_renewal")
    assert tuple(key for key in menu.choices if "_" not in key) == quote.TEMPLATES


def test_new_renewal_asks_again_rather_than_replace_a_file(tmp_path):
    (taken := tmp_path / "taken.xlsx").write_text("mine")
    excel = ScriptedExcel(save_as=[taken, tmp_path / "cat 2027"], confirm=[False])
    press("new_renewal:catastrophe_fr", excel)
    assert taken.read_text() == "mine"
    assert excel.sent("open") == [str(tmp_path / "cat 2027.xlsx")]
    record = recorded(tmp_path / "cat 2027.xlsx")
    assert (record["kind"], record["language"]) == ("catastrophe", "fr")


def test_import_asks_what_is_ambiguous_and_keeps_the_active_renewals_entries(claims, tmp_path):
    active, path = tmp_path / "active.xlsx", tmp_path / "new.xlsx"
    before = Renewal(
        layers=(QuotedLayer(Layer(1000, 500)),),
        history=tuple(PastYear(year, 9000.0) for year in range(2020, 2024)),
        index=tuple((year, 100.0) for year in range(2020, 2025)),
        selected_income=9000.0,
        family="pareto",
        resamples=100,
    )
    save(template.build(before), active)
    excel = ScriptedExcel(
        active,
        names=[["claim_amount"]],
        confirm=[True, False, False],
        choose_file=[claims],
        ask=["amount=Nothing", "amount=Amount B"],
        save_as=[path],
    )
    press("import_claims", excel)
    assert "Amount A" in excel.sent("ask")[0]
    assert excel.sent("open") == [str(path)]
    assert excel.sent("tell")[0].startswith("12 claims were read")
    after = read_workbook(path)[0]
    assert sorted(claim.amount for claim in after.claims) == [2 * amount for amount in AMOUNTS]
    assert (after.layers, after.history, after.index) == (
        before.layers,
        before.history,
        before.index,
    )


def test_cancelling_an_import_writes_nothing(claims, tmp_path):
    with pytest.raises(Cancelled):
        press("import_claims", ScriptedExcel(names=[None], choose_file=[claims], ask=[False]))
    assert list(tmp_path.iterdir()) == [claims]


def test_the_cedants_file_is_never_replaced(tmp_path):
    import xlsxwriter

    with xlsxwriter.Workbook(path := tmp_path / "claims.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column("A1", ["Year", *[2020, 2021, 2022] * 4])
        sheet.write_column("B1", ["Amount", *AMOUNTS])
    excel = ScriptedExcel(
        names=[None], choose_file=[path], confirm=[False, False, True], save_as=[path]
    )
    with pytest.raises(PricingError, match="the cedant's file"):
        press("import_claims", excel)
