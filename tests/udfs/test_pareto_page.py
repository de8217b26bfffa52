"""The worked example of docs/from-a-pareto-tool.md, against the closed forms."""

import io
import math
import re
from pathlib import Path

import pytest
import xlsxwriter

from udfs.recalc import recalculate

PAGE = Path(__file__).resolve().parents[2] / "docs" / "from-a-pareto-tool.md"
INPUTS = {
    "claims": [1.2e6, 1.5e6, 2e6, 3e6, 5e6, 8e6],
    "claim_years": [2021, 2021, 2022, 2024, 2024, 2024],
    "years": [2021, 2022, 2023, 2024],
}


def test_the_formulas_give_what_the_page_says():
    rows = re.findall(r"^\| `(\w+)` \| `(=.*)` \| (.*) \|$", PAGE.read_text("utf-8"), re.MULTILINE)
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet("S")
        columns = INPUTS | {name: [formula] for name, formula, _ in rows}
        for letter, (name, cells) in zip("ABCDEFGHI", columns.items(), strict=True):
            sheet.write_column(f"{letter}1", cells)
            book.define_name(name, f"=S!${letter}$1:${letter}${len(cells)}")
    result = recalculate(content.getvalue())

    alpha = 6 / math.log(1.2 * 1.5 * 2 * 3 * 5 * 8)
    cost = 1e6 * (10 ** (1 - alpha) - 5 ** (1 - alpha)) / (1 - alpha)
    for (name, _, printed), exact in zip(
        rows[1:], [alpha, 1.5, cost, 1.5 * cost, 75e4], strict=True
    ):
        assert result.read(name) == pytest.approx(exact, rel=1e-12)
        assert float(printed.replace(",", "")) == pytest.approx(exact, rel=1e-6)
