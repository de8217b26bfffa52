import openpyxl
import pytest

from udfs.quote import TEMPLATES
from udfs.recalc import recalculate
from udfs.workbooks import recorded
from xlpricing_cli.commands.new import TREATIES


def test_the_command_offers_every_template():
    assert TREATIES == TEMPLATES


@pytest.mark.parametrize(("kind", "language"), list(zip(TEMPLATES, ["en", "fr"] * 2, strict=True)))
def test_a_blank_template_shows_no_error(cli, tmp_path, kind, language):
    path = tmp_path / "new.xlsx"
    assert cli("new", kind, "-o", path, "--language", language).status == 0
    assert recalculate(path).errors == {}
    assert recorded(path).items() >= {"kind": kind, "format": "1", "language": language}.items()


def test_a_template_asks_for_one_thing_after_another_and_then_prices(cli, tmp_path):
    path = tmp_path / "new.xlsx"
    cli("new", "catastrophe", "-o", path)
    assert (
        "Next: enter the year" in openpyxl.load_workbook(path, data_only=True)["Quote"]["B3"].value
    )
    claims = {"claim_year": [2019] * 6, "claim_amount": [4, 6, 20, 15, 5, 40]}
    steps = [
        ({"priced_year": 2021}, "the past years"),
        ({"history_year": [2019, 2020]}, "the claims"),
        (claims | {"claim_event": ["a", "a", "b", "c", "c"]}, "a layer"),
        ({"layer_limit": [20], "layer_attachment": [15]}, ""),
    ]
    typed = {}
    for changes, asked in steps:
        typed |= changes
        book = recalculate(path, typed)
        assert book.errors == {}
        assert asked in book.read("prompt")
    assert book.read("prompt") == ""
    assert book.read("quote_burning_cost")[0] == [(5 + 5 + 20) / 2]  # events of 10, 20, 20 and 40
    assert book.read("quote_premium")[0][0] > 0


def test_an_unknown_kind_lists_the_others(cli):
    run = cli("new", "life")
    assert run.status == 2
    assert "proportional, fire" in run.err


def test_a_table_of_treaties_and_a_tariff_job(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert (cli("new", "batch").status, cli("new", "fire").status) == (0, 0)
    assert recorded("treaties.xlsx")["kind"] == "batch"
    assert "fire" in recorded("fire_job.xlsx")["kind"]
