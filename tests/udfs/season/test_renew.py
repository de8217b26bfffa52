import json
from dataclasses import replace
from itertools import pairwise
from types import SimpleNamespace

import openpyxl
import pytest

from tests.hosts.scripted_excel import ScriptedExcel
from udfs.addin.buttons import press
from udfs.quote import blank, from_submission
from udfs.recalc import recalculate
from udfs.season.carry import carry_forward, next_years_selections
from workbook_templates.renewal.inputs import PastYear, QuotedLayer
from xlpricing import PricingError
from xlpricing.submission import read_submission
from xlpricing.treaty import Layer

# One claim has grown, one has vanished, and there is a new year.
NOW = {
    2021: [100, 150, 500, 230],
    2022: [100, 900, None],
    2023: [100, 310, 180, 120, 640],
    2024: [100, 260],
}


def test_the_steps_have_their_closed_forms_and_add_up(cedant, last_year, cli):
    premiums = [(year, 9000) for year in range(2021, 2025)] + [(2025, 9000 * 1.1 * 1.05)]
    index = [(year, 100) for year in range(2021, 2025)] + [(2025, 105)]
    run = cli(
        *("renew", last_year, cedant.listing("new.csv", NOW), "--json", "--brokerage", "20%"),
        *("--premiums", cedant.write("epi2.csv", "Year,EPI", premiums)),
        *("--index", cedant.write("index.csv", "Year,Index", index)),
        *("--layer", "200 xs 200", "--layer", "500 xs 400", "--layer", "1000 xs 1000"),
    )
    assert run.status == 0, run.err
    result = json.loads(run.out)

    def inflated(claims, years, limit, attachment):
        as_if = {year: [1.05 * a for a in of if a] for year, of in claims.items()}
        return 1.1 * cedant.loss(as_if, years, limit, attachment, threshold=105)

    first, top, added = result["price_change"]
    for change, old, new, quoted in (
        (first, (200, 200), (200, 200), None),
        (top, (600, 400), (500, 400), 99),
    ):
        technical = cedant.loss(cedant.claims, 3, *old)
        claims = inflated(NOW, 4, *old)
        path = [quoted or technical, technical, 1.1 * technical, inflated(cedant.claims, 3, *old)]
        path += [claims, claims, inflated(NOW, 4, *new) / 0.8]
        assert list(change["steps"]) == [
            "overrides",
            "exposure",
            "inflation",
            "claims",
            "model",
            "terms",
        ]
        expected = [after - before for before, after in pairwise(path)]
        assert list(change["steps"].values()) == pytest.approx(expected, abs=1e-6)
        assert change["last_premium"] + sum(change["steps"].values()) == pytest.approx(
            change["premium"]
        )
    assert (added["last_terms"], added["steps"]["terms"]) == (None, added["premium"])
    assert [layer["name"] for layer in result["layers"]] == ["", "Top", ""]
    assert [(c["status"], c["last_amount"], c["amount"]) for c in result["claim_changes"]] == [
        ("new", None, 260),
        ("new", None, 100),
        ("changed", 420, 500),
        ("vanished", 130, None),
    ]

    # What the actuary does afterwards shows as an edit, so the sheet still adds up.
    book = recalculate(cedant.folder / "fire_2025.xlsx", {"brokerage": 0.0})
    assert book.errors == {}
    edits = [row[0] for row in book.read("change_edits")]
    assert edits == pytest.approx([-0.2 * change["premium"] for change in (first, top, added)])


@pytest.mark.parametrize(
    ("output", "message"),
    [("fire_2024.xlsx", "one of the files to read"), ("fire.csv", "does not end in .xlsx")],
)
def test_last_years_workbook_is_never_replaced(output, message, cedant, last_year, cli):
    run = cli(
        "renew", last_year, cedant.folder / "old.csv", "-o", cedant.folder / output, "--force"
    )
    assert run.status == 2
    assert message in run.err


def test_a_figure_typed_over_a_formula_is_an_override(cedant, last_year, cli):
    book = openpyxl.load_workbook(last_year)
    for name, row, value in (("price_selected_premium", 1, None), ("price_premium", 0, 7)):
        sheet, cells = next(book.defined_names[name].destinations)
        book[sheet][cells.replace("$", "")][row][0].value = value
    edited = cedant.folder / "typed_over.xlsx"
    book.save(edited)
    run = cli("renew", edited, cedant.listing("same.csv", cedant.claims), "--json")
    steps = json.loads(run.out)["price_change"][0]["steps"]
    assert steps.pop("overrides") == pytest.approx(cedant.loss(cedant.claims, 3, 200, 200) - 7)
    assert list(steps.values()) == pytest.approx([0] * 5, abs=1e-6)


def test_the_button_puts_the_readers_question_in_a_box(cedant, last_year):
    rows = [(year, a, 2 * a) for year in cedant.claims for a in cedant.claims[year]]
    path = cedant.folder / "from_button.xlsx"
    excel = ScriptedExcel(
        last_year,
        names=[["layer_limit"]],
        choose_file=[cedant.write("two.csv", "Year,Net,Gross", rows)],
        confirm=[False, False],
        ask=["Net"],
        save_as=[path],
    )
    press("renew_treaty", excel)
    assert "'Net' and 'Gross'" in excel.sent("ask")[0]
    assert excel.sent("open") == [str(path)]
    # The same claims, and no index: only the selected premium goes.
    expected = [cedant.loss(cedant.claims, 3, *layer) for layer in ((200, 200), (600, 400))]
    assert [row[0] for row in recalculate(path).read("change_premium")] == pytest.approx(expected)


def test_the_button_gives_an_answer_to_the_file_that_asked(cedant, last_year):
    """One file holds claims and premiums, and only the premiums are ambiguous."""
    years = sorted(cedant.claims)
    rows = [(year, a, 9000, 8000) for year in years for a in cedant.claims[year]]
    both = cedant.write("both.csv", "Year,Loss,Written premium,Earned premium", rows)
    path = cedant.folder / "from_one_file.xlsx"
    excel = ScriptedExcel(
        last_year,
        names=[["layer_limit"]],
        choose_file=[both, both],
        confirm=[True, False],
        ask=["Earned premium"],
        save_as=[path],
    )
    press("renew_treaty", excel)
    book = recalculate(path)
    assert [row[0] for row in book.read("history_premium")[: len(years)]] == [8000] * len(years)
    assert book.read("claim_amount")[0] == [rows[0][1]]


def carried(cedant, listed, income=None, **selections):
    """This year's renewal, from last year's with these selections."""
    base = replace(blank("liability"), layers=(QuotedLayer(Layer(200, 200)),))
    last = from_submission(read_submission(cedant.listing("a.csv", cedant.claims)), base)
    last = replace(
        last,
        **{name: value(last) if callable(value) else value for name, value in selections.items()},
    )
    priced = SimpleNamespace(year=2024, threshold=100.0, premium_income=income)
    submission = read_submission(cedant.listing("b.csv", listed))
    return carry_forward(last, priced, submission, next_years_selections(last, priced), False)[0]


def test_a_triangle_moves_on_so_that_the_new_year_has_a_factor(cedant):
    origins = "development_triangle_origin"
    renewal = carried(cedant, NOW, entries={origins: [[2022.0], [2023.0]]})
    assert renewal.entries[origins] == [[2023], [2024]]
    assert any("moved on by 1" in note for note in renewal.notes)


def test_completeness_and_development_go_with_age(cedant):
    history = (
        PastYear(2020, 80, 90, completeness=0),
        PastYear(2021, 81, 90, development=1.1),
        PastYear(2022, 82, 95, completeness=0.9, development=1.3),
        PastYear(2023, 83, 100, completeness=0.6, development=1.8),
    )
    assert carried(cedant, NOW, 84, history=history).history == (
        PastYear(2020, 80, 90, completeness=0),
        PastYear(2021, 81, 90),
        PastYear(2022, 82, 95, development=1.1),
        PastYear(2023, 83, 100, completeness=0.9, development=1.3),
        PastYear(2024, 84, 100, completeness=0.6, development=1.8),
    )


def test_years_that_the_list_has_dropped_do_not_count_as_free_of_claims(cedant):
    now = carried(cedant, {year: NOW[year] for year in (2022, 2023, 2024)})
    assert [year.year for year in now.history] == [2022, 2023, 2024]
    assert "no claims before 2022" in now.notes[0]


def test_a_claim_set_aside_stays_so_when_it_grows(cedant):
    now = carried(
        cedant,
        NOW,
        claims=lambda last: last.claims[:2] + last.claims[3:],
        set_aside=lambda last: last.claims[2:3],
    )
    assert [claim.amount for claim in now.set_aside] == [500]
    assert len(now.claims) == 12


def test_last_years_index_is_kept_with_its_basis(cedant):
    now = carried(cedant, NOW, index=((2021, 0.02), (2022, 0.03)), index_basis="rates")
    assert (now.index, now.index_basis, now.priced_year) == (
        ((2021, 0.02), (2022, 0.03)),
        "rates",
        2025,
    )


def test_a_list_in_another_unit_is_refused(cedant):
    with pytest.raises(PricingError, match=r"1,000 times last year's.*--unit"):
        carried(cedant, {year: [1000 * a for a in of] for year, of in cedant.claims.items()})
