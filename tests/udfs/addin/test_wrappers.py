"""The generated wrappers, run as VBA, through xlwings' CallUDF, into the formulas."""

import datetime

import pytest
from pyopenvba.interpreter import MISSING

from tests.hosts.interpreted_excel import LAUNCH, as_array, extend, refuse
from udfs import CellError, call
from udfs.cells import as_rows
from udfs.registry import formulas

NA, VALUE, NUM = CellError("#N/A"), CellError("#VALUE!"), CellError("#NUM!")
PARETO = "Pareto(alpha=2, threshold=1000)"


def is_expected(example, result):
    found = as_rows(result)[example.at[0]][example.at[1]]
    if isinstance(example.expected, str):
        return found.startswith(example.expected)
    return found == pytest.approx(
        example.expected, rel=example.tolerance, abs=example.tolerance * (example.expected == 0)
    )


@pytest.mark.parametrize("name", sorted(formulas()))
def test_the_example_from_cells_and_from_constants(excel, name):
    example = formulas()[name].example
    in_cells = [excel.put(value) for value in example.arguments]
    assert is_expected(example, from_cells := excel.call(name, *in_cells))
    typed = [
        MISSING if value is None else as_array(value) if isinstance(value, list) else value
        for value in example.arguments
    ]
    assert excel.call(name, *typed) == from_cells


@pytest.mark.parametrize("name", sorted(set(formulas()) - {"XP_WHY"}))
def test_bad_inputs_give_a_real_error_and_its_reason(excel, name):
    first, *_ = formulas()[name].arguments
    good = [excel.put(value) for value in formulas()[name].example.arguments]
    bad = [excel.put(NA), CellError("#SPILL!"), *([excel.put(None), MISSING] * first.required)]
    for value in bad:
        assert excel.enter("A1", f"={name}(1)", name, value, *good[1:]) == VALUE
        assert excel.call("XP_WHY", excel.range("A1")).startswith(first.name)


def test_a_tower_keeps_its_shape_blank_rows_and_errors(excel):
    limits = excel.put([1000, None, -5, "unlimited"])
    cost = excel.call("XP_LAYER_COST", PARETO, limits, excel.put([1000, None, 1000, 2000]))
    assert cost == [[pytest.approx(500)], [""], [VALUE], [pytest.approx(500)]]
    for row in (excel.put([[100, 400]]), as_array([[100, 400]])):
        assert excel.call("XP_RATE_ON_LINE", 20, row) == [[0.2, 0.05]]
    assert excel.call("XP_RATE_ON_LINE", excel.put([[1, 2, 3], [4, 5, 6]]), 1) == [
        [1, 2, 3],
        [4, 5, 6],
    ]


def test_a_price_with_no_answer_is_num(excel):
    assert excel.call("XP_LAYER_COST", "Pareto(alpha=0.5, threshold=1)", "unlimited", 1) == NUM


def test_an_error_among_the_claims_is_never_skipped_as_a_blank(excel):
    claims = excel.put(["Amount", 2, None, 4, NA, 8], "B1")
    assert excel.enter("A1", "=XP_FIT(1)", "XP_FIT", claims, "pareto", 1) == VALUE
    assert "claims row 5 holds the error #N/A" in excel.call("XP_WHY", excel.range("A1"))


def test_a_whole_column_is_sent_only_as_far_as_the_sheet_is_used(excel):
    excel.put(["Amount", 2, None, 4, 8], "B1")
    assert len(excel.call("XP_RATE_ON_LINE", excel.range("B:B"), 1)) == 5
    assert excel.call("XP_FIT", excel.range("B:B"), "pareto", 1) == call(
        "XP_FIT", [2, 4, 8], "pareto", 1
    )


def test_a_range_of_several_areas_is_refused_not_cut_to_its_first(excel):
    excel.put([2, 4, 8, 16, 32], "B1")
    assert excel.enter("A1", "=XP_FIT(1)", "XP_FIT", excel.range("B1:B3,B5"), "pareto") == VALUE
    assert "select one block" in excel.call("XP_WHY", excel.range("A1"))


def test_dates_and_currencies_arrive_as_plain_numbers(excel):
    for number_format in ("yyyy-mm-dd", "$#,##0.00"):
        cell = excel.put(45000.123456)
        cell.vba_set("NumberFormat", number_format)
        assert excel.call("XP_RATE_ON_LINE", cell, 1) == 45000.123456


def test_true_is_not_answered_from_the_cache_as_one(excel):
    assert excel.call("XP_RATE_ON_LINE", 1.0, 4) == 0.25
    assert excel.call("XP_RATE_ON_LINE", True, 4) == VALUE


def test_no_work_and_no_price_while_the_wizard_is_open(excel):
    excel.system.new_button = False
    assert excel.call("XP_RATE_ON_LINE", 1, 4) == 0.25  # greyed out for another reason
    excel.system.dialog, excel.system.calls = True, []
    assert excel.call("XP_RATE_ON_LINE", 1, 4) == NA
    assert excel.system.calls == []


def test_every_workbook_gets_the_same_python_whatever_it_says(excel):
    excel.call("XP_RATE_ON_LINE", 1, 4)
    received = excel.model.add_workbook()
    received.sheets_[0].vba_set("Name", "xlwings.conf")
    excel.model.sheet(1).set_value("A1", "Interpreter_Win")
    excel.model.sheet(1).set_value("B1", r"C:\other.exe")
    excel.call("XP_RATE_ON_LINE", 1, 5)
    command = f'"{LAUNCH.python}" -E -P -m udfs.addin.server $(CLSID)'
    assert excel.system.commands == [command, command]
    assert excel.system.loaded == [rf"{LAUNCH.dll_folder}\xlwings64-0.37.8.dll"]


def test_a_python_that_does_not_start_is_not_tried_for_every_cell(excel):
    excel.model.freeze_clock(start := datetime.datetime(2030, 1, 1))
    excel.system.start_failure = "Python process exited"
    for _ in range(3):
        assert excel.enter("A1", "=XP_RATE_ON_LINE(1,4)", "XP_RATE_ON_LINE", 1, 4) == NA
    assert len(excel.system.commands) == 1
    reason = excel.call("XP_WHY", excel.range("A1"))
    assert "xlpricing doctor" in reason and "Python process exited" in reason
    excel.system.start_failure = ""
    excel.model.freeze_clock(start + datetime.timedelta(minutes=1))
    assert "did not reach Python" in excel.call("XP_WHY", excel.range("A1"))
    assert excel.call("XP_RATE_ON_LINE", 1, 4) == 0.25


def test_a_missing_dll_is_named(excel):
    excel.system.has_dll = False
    assert excel.enter("A1", "=XP_RATE_ON_LINE(1,4)", "XP_RATE_ON_LINE", 1, 4) == NA
    assert "xlwings64-0.37.8.dll could not be loaded" in excel.call("XP_WHY", excel.range("A1"))


class TestWhy:
    NO_LIMIT = call("XP_RATE_ON_LINE", 1, -5).message

    def why(self, excel, cells):
        return excel.call("XP_WHY", excel.range(cells))

    def test_cells_without_an_error_give_empty_text(self, excel):
        excel.put([1, "a", None], "A1")
        assert [self.why(excel, "A1:A3"), self.why(excel, "A3"), excel.call("XP_WHY")] == [""] * 3

    def test_an_error_is_followed_through_cells_names_and_calls(self, excel):
        excel.enter("A1", "=XP_RATE_ON_LINE(1,-5)", "XP_RATE_ON_LINE", 1, -5)
        excel.book.names_.Add("rate", "=Sheet1!$A$2")
        excel.enter("A2", "=SUM(C1:C9,Sheet1!A1)*2", result=VALUE)
        excel.enter("A3", "=XP_PURE_RATE(rate,7)", "XP_PURE_RATE", excel.range("A2"), 7)
        assert self.why(excel, "A1") == self.NO_LIMIT
        assert self.why(excel, "A3:B4") == f"From Sheet1!A1: {self.NO_LIMIT}"

    def test_the_inner_of_two_calls_gives_the_reason(self, excel):
        formula = "=XP_PURE_RATE(XP_RATE_ON_LINE(1,-5),7)"
        inner = excel.enter("A1", formula, "XP_RATE_ON_LINE", 1, -5)
        assert excel.enter("B1", "=XP_WHY(1/0)", "XP_WHY", CellError("#DIV/0!")).startswith(
            "The formula divides"
        )
        excel.enter("A1", formula, "XP_PURE_RATE", inner, 7)
        assert self.why(excel, "A1") == self.NO_LIMIT

    def test_a_macro_can_ask_about_its_last_call(self, excel):
        assert excel.call("XP_WHY", excel.call("XP_RATE_ON_LINE", 1, -5)) == self.NO_LIMIT

    def test_a_call_within_why_itself(self, excel):
        formula = "=XP_WHY(XP_RATE_ON_LINE(1,-5))"
        inner = excel.enter("A1", formula, "XP_RATE_ON_LINE", 1, -5)
        assert excel.enter("A1", formula, "XP_WHY", inner) == self.NO_LIMIT

    def test_each_row_of_an_array_has_its_own_reason(self, excel):
        limits = excel.put([-5, 10, -7, NA], "A1")
        excel.enter("B1:B4", "=XP_RATE_ON_LINE(1,A1:A4)", "XP_RATE_ON_LINE", 1, limits)
        assert "-7" in self.why(excel, "B3")
        assert self.why(excel, "B4").startswith("From Sheet1!A4: The cell holds the error #N/A")

    def test_a_mended_call_no_longer_gives_its_old_reason(self, excel):
        formula = "=XP_RATE_ON_LINE(1,C1)+C2"
        excel.enter("A1", formula, "XP_RATE_ON_LINE", 1, -5)
        excel.enter("A1", formula, "XP_RATE_ON_LINE", 1, 5)
        excel.enter("A1", formula, result=VALUE)
        assert "wrong kind" in self.why(excel, "A1")

    def test_a_circle_of_errors_ends(self, excel):
        excel.enter("A1", "=A1", result=VALUE)
        assert "wrong kind" in self.why(excel, "A1")


class TestWizardHelp:
    def options(self, excel, needs_showing=False):
        given = {}

        def macro_options(**named):
            if needs_showing and book["IsAddin"]:
                refuse()
            given[named["Macro"]] = named | {
                "helps": list(named["ArgumentDescriptions"].elements())
            }

        book = extend(excel.book, {"IsAddin": True})
        excel.application["MacroOptions"] = macro_options
        excel.run("XpGiveWizardHelp")
        assert book["IsAddin"] is True
        assert excel.model.evaluate("Application.EnableEvents And Application.ScreenUpdating")
        return given

    @pytest.mark.parametrize("needs_showing", [False, True])
    def test_every_formula_and_argument_has_it(self, excel, needs_showing):
        given = self.options(excel, needs_showing)
        assert set(given) == set(formulas())
        for name, declared in formulas().items():
            assert given[name]["Category"] == "xlpricing"
            assert given[name]["Description"] == declared.summary
            assert all(0 < len(text) <= 255 for text in given[name]["helps"])
            for text, argument in zip(given[name]["helps"], declared.arguments, strict=True):
                assert " ".join(argument.help.split())[:200] in text

    def test_a_refusal_never_stops_the_loading(self, excel):
        book = extend(excel.book, {"IsAddin": True})
        excel.application["MacroOptions"] = refuse
        excel.run("XpGiveWizardHelp")
        assert book["IsAddin"] is True

    def test_it_is_booked_once(self, excel):
        booked = []
        excel.application["OnTime"] = lambda when, macro: booked.append(macro)
        excel.run("XpBookWizardHelp")
        excel.run("XpBookWizardHelp")
        assert booked == ["'Book1'!XpGiveWizardHelp"]
