from hypothesis import given
from hypothesis import strategies as st
from openpyxl.formula.translate import Translator
from xlsxwriter.utility import xl_rowcol_to_cell

from udfs.xlsx.addresses import Area, address
from udfs.xlsx.formula_text import moved, renamed, tokens

PIECES = [
    "A1",
    "$B2:C$3",
    "D:D",
    "4:5",
    "'A1 (2)'!E5",
    "S!F6",
    '"A1"',
    "LOG10(G7)",
    "1E5",
    "rate1x",
]


@given(st.text("aXP_1$:!'\"[]#(),. @", max_size=30))
def test_the_pieces_give_any_text_back(text):
    assert "".join(map(str, tokens(text))) == text
    assert "XP_" in text.upper() or renamed(text) == text


@given(
    st.lists(st.sampled_from(PIECES), min_size=1, max_size=5),
    st.integers(0, 999),
    st.integers(0, 99),
)
def test_a_copied_formula_reads_as_openpyxl_has_it(pieces, down, across):
    formula = "=" + "+".join(pieces)
    expected = Translator(formula, "A1").translate_formula(row_delta=down, col_delta=across)
    assert "".join(map(str, moved(tokens(formula), down, across))) == expected


@given(st.integers(0, 1_048_575), st.integers(0, 16_383))
def test_addresses_are_xlsxwriters(row, column):
    assert address(row, column) == xl_rowcol_to_cell(row, column)
    assert Area.parse(xl_rowcol_to_cell(row, column, True, True)) == (row, column, row, column)
