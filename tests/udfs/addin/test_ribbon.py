"""Macros run through the VBA's request loop, on pyOpenVBA's model of Excel."""

import re
import threading
from pathlib import Path

import pytest
from pyopenvba.interpreter import NOTHING, VBAArray, VBAInt, VBAObject, VBARuntimeError, member

from tests.hosts.interpreted_excel import LAUNCH, extend
from tests.hosts.xlwings_on_stubs import com_server
from udfs.addin import excel as requests
from udfs.addin.vba_source import modules
from xlpricing import PricingError

YES, NO = VBAInt(6, "Long"), VBAInt(7, "Long")


class Control(VBAObject):
    def __init__(self, tag):
        self.tag = tag

    @member
    def Tag(self):
        return self.tag


def click(excel, tag):
    """The message boxes that were shown. Excel must be left as it was found."""
    excel.run("XpRibbonClick", Control(tag))
    assert excel.model.evaluate("Application.StatusBar") is False
    assert excel.application["Interactive"] is True
    return [prompt for kind, prompt, *_ in excel.model.dialogs if kind == "MsgBox"]


@pytest.fixture
def run(excel, monkeypatch):
    com_server()

    def run(macro):
        monkeypatch.setattr("udfs.addin.entry.press", lambda tag, host: macro(host))
        return click(excel, "any")

    return run


def test_the_vba_carries_out_exactly_the_requests_that_python_makes():
    source = Path(requests.__file__).read_text(encoding="utf-8")
    made = set(re.findall(r'_(?:request|unless_cancelled)\(\s*"(\w+)"', source))
    assert made - {"status"} == set(re.findall(r'Case "(\w+)"', modules(LAUNCH)["XpRequests"]))


def test_questions_and_answers(excel, run):
    excel.application["GetOpenFilename"] = lambda *_: "claims.csv"
    excel.book.names_.Add("Sheet1!Local_Name", "=1")
    excel.model.answer_dialogs(YES, NO, " 5 ")
    heard = []

    def macro(host):
        heard.extend([host.confirm("A?"), host.confirm("B?"), host.ask("C?")])
        heard.extend([host.choose_file("D"), host.book_name(), host.book_folder(), host.names()])
        host.tell("Done")

    assert run(macro) == ["A?", "B?", "Done"]
    assert heard == [True, False, "5", Path("claims.csv"), "Book1", None, ["local_name"]]


def test_cancel_ends_a_macro_quietly(excel, run):
    excel.application["GetSaveAsFilename"] = lambda *_: False
    assert run(lambda host: host.tell(str(host.save_as("Where?", "a.xlsx")))) == []


def test_progress_shows_while_python_works_and_formulas_still_calculate(excel, run):
    seen, shown = [], threading.Event()
    put = excel.model.application.vba_set

    def watch(name, value, *rest, **options):
        if name == "StatusBar" and value == "xlpricing: half way":
            seen.append(excel.call("XP_RATE_ON_LINE", 1, 4))
            shown.set()
        put(name, value, *rest, **options)

    excel.model.application.vba_set = watch
    assert run(lambda host: (host.status("half way"), shown.wait(20))) == []
    assert seen[0] == 0.25


def test_escape_stops_the_macro_at_its_next_progress(excel, run):
    reached, ended = [], threading.Event()
    put = excel.model.application.vba_set

    def escape(name, value, *rest, **options):
        put(name, value, *rest, **options)
        if name == "Interactive" and value is False:
            raise VBARuntimeError(18, "User interrupt occurred")

    def macro(host):
        try:
            for _ in range(2000):
                host.status("working")
                ended.wait(0.01)
            reached.append("the end")
        finally:
            ended.set()

    excel.model.application.vba_set = escape
    assert run(macro) == []
    assert ended.wait(20) and not reached


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (PricingError("No claims; add some"), "No claims; add some."),
        (PermissionError(13, "Permission denied", "a.csv"), "a.csv: Permission denied."),
        (KeyError("x"), "The macro failed unexpectedly (KeyError: 'x'); report this"),
    ],
)
def test_a_failure_is_one_message_box(run, error, message):
    def macro(_):
        raise error

    (shown,) = run(macro)
    assert shown.startswith(message)


def test_with_no_workbook_open(excel):
    excel.application["ActiveWorkbook"] = NOTHING
    assert click(excel, "explain_error") == [
        "No workbook is open for editing; open one, or enable editing."
    ]


def test_with_no_python(excel):
    excel.system.start_failure = "Could not create Python process."
    assert "xlpricing doctor" in click(excel, "show_help")[0]


def test_explain_error(excel):
    excel.enter("B2", "=XP_RATE_ON_LINE(1,-5)", "XP_RATE_ON_LINE", 1, -5)
    excel.range("A1:C3").vba_get("Select")
    assert click(excel, "explain_error")[0].startswith("limit is -5")


def test_fit_selection_adds_a_sheet_that_reads_the_selection(excel, monkeypatch):
    # The model cannot copy a sheet that has charts, drop-downs or conditional formats.
    for method in ("charts", "_validate", "_highlight"):
        monkeypatch.setattr(f"workbook_templates.kit.Sheet.{method}", lambda *_, **__: None)
    excel.put([1.1, 1.3, 1.7, 1.9, 2, 2.5, 3, 4, 6, 9, 15, 40], "B2").vba_get("Select")
    excel.model.answer_dialogs("1")
    assert click(excel, "fit_selection") == []
    assert [sheet.name for sheet in excel.book.sheets_] == ["Sheet1", "Fit 1"]
    assert excel.model.workbooks() == [excel.book]
    assert (
        excel.model.evaluate('ActiveWorkbook.Names("fit1_claims").RefersTo')
        == "='Sheet1'!$B$2:$B$13"
    )


def test_repair_enters_each_formula_again_as_the_kind_it_was(excel):
    excel.range("A1").vba_set("Formula2", "=_xludf.XP_CDF(C1,C2:C3)")
    excel.range("B1:B2").vba_set("FormulaArray", "=_xll.XP_CDF(C1,C2:C3)")
    excel.range("D1").vba_set("Formula", "=1+1")
    excel.book.names_.Add("model", "=_xludf.XP_FIT(1,2)")
    redirected = []
    links = VBAArray([(1, 1)], items=[r"D:\old\xlpricing.xlam"])
    extend(
        excel.book,
        {"LinkSources": lambda _: links, "ChangeLink": lambda *a: redirected.append(a[0])},
    )
    excel.model.answer_dialogs(YES)
    assert click(excel, "repair_formulas")[-1] == "Formulas entered again: 3."
    assert excel.range("A1").vba_get("Formula2") == "=XP_CDF(C1,C2:C3)"
    assert excel.range("B1:B2").vba_get("FormulaArray") == "=XP_CDF(C1,C2:C3)"
    assert excel.model.evaluate('Names("model").RefersTo') == "=XP_FIT(1,2)"
    assert excel.model.evaluate("Application.Calculation = xlCalculationAutomatic")
    assert redirected == [r"D:\old\xlpricing.xlam"]
