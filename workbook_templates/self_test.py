"""The self-test: every formula's example, calculated by the add-in and compared with its answer."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from workbook_templates.kit import COUNT, GENERAL, TEXT, Area, Book, Calc, Data, Sheet
from workbook_templates.kit.grid import Constant, Formula

_SHOWN_CHARACTERS = 200
_VERDICT = (
    '=IF(ISERROR(@result),IF(ISNUMBER(SEARCH("extra (missing",@reason)),"needs an extra","FAIL"),'
    "IF(IF(ISNUMBER(@expected),IF(ISNUMBER(@result),ABS(@result-@expected)<=@tolerance,FALSE),"
    "IF(ISLOGICAL(@expected),@result=@expected,"
    'EXACT(LEFT(@result,MAX(1,LEN(@expected))),@expected))),"pass","FAIL"))'
)


@dataclass(frozen=True)
class Check:
    """A call whose ranges are lists of rows, and what it must give in the cell `at`."""

    name: str
    arguments: Sequence[Any]
    expected: float | str | bool
    at: tuple[int, int] = (0, 0)
    tolerance: float = 0.0  # absolute


def self_test(checks: Sequence[Check]) -> Book:
    book = Book("self_test", title="xlpricing self-test")
    sheet = book.sheet("Self-test", "xlpricing self-test", columns=6)
    inputs = book.sheet("Inputs", "The ranges that the examples read")
    rows = [
        *_add_in_checks(inputs),
        *((each.name, _call(inputs, each), each.expected, each.tolerance) for each in checks),
    ]
    names, formulas, expected, tolerances = zip(*rows, strict=True)

    sheet.label_columns = 1
    sheet.note(
        "Nothing here is calculated in advance: if the cells are empty, enable editing. If they "
        "show #NAME?, press Repair formulas; if #N/A, run 'xlpricing doctor' in a terminal."
    )
    sheet.result(
        "verdict",
        "Verdict",
        f'=IF(passed+skipped={len(rows)},"PASS","FAIL")',
        TEXT,
        strong=True,
    )
    sheet.flag("verdict", 'verdict="FAIL"')
    sheet.result("passed", "Passed", '=COUNTIF(check_verdict,"pass")', COUNT)
    sheet.result("failed", "Failed", f"={len(rows)}-passed-skipped", COUNT)
    sheet.result("skipped", "Need an extra", '=COUNTIF(check_verdict,"needs an extra")', COUNT)
    sheet.skip()
    sheet.table(
        "check",
        [
            Data("name", "Check", names, TEXT, width=34),
            Calc("verdict", "Verdict", _VERDICT, TEXT, strong=True),
            Data("expected", "Expected", expected, width=40),
            Data("result", "Result", width=52),
            Data("tolerance", "Tolerance", tolerances, "0.0E+00;;"),
            Calc("reason", "Reason", '=IF(ISERROR(@result),XP_WHY(@result),"")', TEXT, width=40),
        ],
        freeze=True,
    )
    sheet.flag("check_verdict", '@check_verdict="FAIL"')
    results = book.names["check_result"]
    for line, text in enumerate(formulas):
        cell = Area(sheet.name, results.row + line, results.column)
        sheet.formulas.append(Formula(cell, text, (("value", GENERAL),), is_array=True))
    return book


def _add_in_checks(inputs: Sheet) -> list[tuple[str, str, Any, float]]:
    """What the add-in itself must do for every formula."""
    limits = _range(inputs, "Limits", [[100], [None], [400]])
    tower = f"XP_RATE_ON_LINE(20,{limits})"
    inputs.heading("A failing call, whose error is caught")
    failing = "XP_RATE_ON_LINE(20,-5)"
    inputs.result("caught", "Caught", f'=IF(ISERROR({failing}),"caught","")', TEXT)
    return [
        ("A failure is a real cell error", "=caught", "caught", 0),
        ("XP_WHY gives its reason", f"=XP_WHY({failing})", "limit is -5", 0),
        ("An error is not taken for a blank", "=ISERROR(XP_COMMERCIAL_RATE(0.02,NA()))", True, 0),
        ("A range gives a column", f"=INDEX({tower},3,1)", 0.05, 1e-12),
        ("A blank row stays blank", f"=LEN(INDEX({tower},2,1))", 0, 0),
        ("A row gives a row", "=INDEX(XP_RATE_ON_LINE(20,{100,400}),1,2)", 0.05, 1e-12),
    ]


def _call(inputs: Sheet, check: Check) -> str:
    arguments = [_argument(inputs, check.name, value) for value in check.arguments]
    call = f"{check.name}({','.join(arguments).rstrip(',')})"
    if isinstance(check.expected, str):
        call = f"LEFT({call},{max(_SHOWN_CHARACTERS, len(check.expected))})"
    return f"=INDEX({call},{check.at[0] + 1},{check.at[1] + 1})"


def _argument(inputs: Sheet, title: str, value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, list):
        return _range(inputs, title, value)
    if isinstance(value, str):
        return inputs.book.quoted(value)
    return str(value).upper()


def _range(inputs: Sheet, title: str, rows: list[list[Any]]) -> str:
    inputs.heading(title)
    area = inputs.take(len(rows), len(rows[0]))
    for i, row in enumerate(rows):
        for j, value in enumerate(row):
            inputs.constants[area.row + i, area.column + j] = Constant(value, "value", GENERAL)
    return area.reference
