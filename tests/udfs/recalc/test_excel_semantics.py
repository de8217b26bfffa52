"""Excel's own functions over arrays, where formualizer alone is wrong without a word."""

import io

import pytest
import xlsxwriter

from udfs.recalc import recalculate
from udfs.recalc.syntax import COMMON_ROLES, measured_role, role

COLUMNS = {
    "A": [1, 2, 3, 4],
    "B": [10, 20, 30, 40],
    "C": ["5", 7, None, "=1/0"],
    "D": ["x", "y", "x", "z"],
}
# Worked out by hand.
ARRAY_FORMULAS = {
    "SUMPRODUCT(--ISERROR(C1:C4))": 1,
    "SUM(ISTEXT(C1:C4)*1)+10*SUM(--ISBLANK(C1:C4))+100*SUM(--ISERR(C1:C4))": 111,
    "MATCH(TRUE,ISNUMBER(C1:C4),0)": 2,
    "SUM(ABS(A1:A4-3))": 4,
    "SUM(ROUND(B1:B4/7,A1:A4-1))": 1 + 2.9 + 4.29 + 5.714,
    "SUM(LEN(D1:D4&B1:B4))": 12,
    "SUM(1/COUNTIF(D1:D4,D1:D4))": 3,
    'SUM(SUMIF(D1:D4,{"x","z"},B1:B4))': 80,
    'SUM(SUMIFS(B1:B4,D1:D4,"x",A1:A4,">="&A1:A4))': 100,
    "SUM(LOOKUP(A1:A4+0.5,A1:A4,B1:B4))": 100,
    "SUM(VLOOKUP({1;3},A1:B4,2,))": 40,
    "SUM(INDEX(B1:B4,MATCH(D1:D4,D1:D4,0)))": 80,
    "SUM(LARGE(B1:B4,{1,2}))": 70,
    "SUM(ROW(A2:A4))+SUM(COLUMN(B1:D1))": 18,
    "MAX(IF(ISNUMBER(C1:C4),ROW(C1:C4)))": 2,
    "SUM(CHOOSE({1,2},A1:A4,B1:B4))": 110,
    "SUM(NOT(A1:A4>1)*B1:B4)": 10,
    "SUM(IFERROR(SQRT(A1:A4-3),5))": 11,
    "SUM(_xlfn.NORM.S.DIST((A1:A4-2.5),TRUE))": 2,
    "SUM(A1:A4*POWER(2,TRANSPOSE(A1:A2)))": 60,
    'INDEX(TEXT(B1:B4,"0.0"),2)': "20.0",
    "SUM(EXP(LN(INDEX(A1:B4,0,2))))": 100,
    "SUM(INDEX(A1:B4,0,XP_RATE_ON_LINE(2,1)))": 100,
    "ROUND(XP_RATE_ON_LINE(1,3),2)": 0.33,
    "SUM(ROUND(XP_RATE_ON_LINE(A1:A4,3),1))": 3.3,
    'LOOKUP(2,1/(D1:D4="x"),B1:B4)': 30,
    "MATCH(1E+99,C1:C4)+10*MATCH(25,B1:B4,1)": 22,
    'VLOOKUP(2.5,A1:B4,2)+HLOOKUP(15,A2:B3,2,TRUE)+LOOKUP("B",{"a","b","c";1,2,3})': 25,
    "IFERROR(LOOKUP(0,A1:A4,B1:B4),-1)": -1,
    "SUMPRODUCT(A1:A3,C1:C3)": 14,
    "SUM(YEAR(DATE(2000+A1:A4,1,1)))": 8010,
}
# In row 2, where a range is cut to its second cell.
PLAIN_FORMULAS = {
    "SUMPRODUCT(--ISNUMBER(C1:C4),B1:B4)": 20,
    "SUMPRODUCT(1/COUNTIF(D1:D4,D1:D4))": 3,
    "SUM(A1:A4*B1:B4)": 40,
    "SUM(IF(A1>0,B1:B4,0))": 100,
    "COUNTIF(A1:A4,A1:A4)+ABS(-B1:B4)": 21,
    "INDEX(B1:B4,3)+SUM(A1:INDEX(A1:A4,2))": 33,
    "INDEX(A1:B4,0,2)": 20,
    "SUM(OFFSET(A1,1,0,2,1))": 5,
    "ROW(A3:A4)": 3,
}


def semantics_workbook():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet("S")
        for letter, values in COLUMNS.items():
            sheet.write_column(f"{letter}1", values)
        for row, formula in enumerate(ARRAY_FORMULAS):
            sheet.write_dynamic_array_formula(row, 4, row, 4, formula)
        for column, formula in enumerate(PLAIN_FORMULAS, 5):
            sheet.write_formula(1, column, formula)
    return content.getvalue()


@pytest.fixture(scope="module")
def values():
    return recalculate(semantics_workbook()).values["S"]


@pytest.mark.parametrize(("row", "formula"), list(enumerate(ARRAY_FORMULAS)))
def test_a_function_of_one_value_is_applied_to_each_item(values, row, formula):
    assert values[row, 4] == pytest.approx(ARRAY_FORMULAS[formula])


@pytest.mark.parametrize(("column", "formula"), list(enumerate(PLAIN_FORMULAS, 5)))
def test_a_plain_formula_is_cut_where_excel_cuts_it(values, column, formula):
    assert values[1, column] == pytest.approx(PLAIN_FORMULAS[formula])


def test_the_common_functions_take_their_arguments_as_measured_in_excel():
    from pyopenvba.formula._calc.registry import FUNCTIONS

    ours, measured = (
        {
            name: "".join(find(name, at) for at in range(min(FUNCTIONS[name].maximum, 6)))
            for name in COMMON_ROLES
        }
        for find in (role, measured_role)
    )
    assert ours == measured
