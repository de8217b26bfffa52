"""What users saved with a release still opens, and gives the numbers that it gave then.

The files in `stored/` hold invented data. They are never regenerated.
"""

import json
import os
import re
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

from udfs import call
from udfs.quote import read_quote
from udfs.recalc import recalculate
from xlpricing.tariff.jobs import KINDS, read_job

STORED = Path(__file__).with_name("stored")
NUMBER = re.compile(r"-?\d+\.\d{6,}(?:e[+-]?\d+)?")


def each(pattern):
    paths = sorted(STORED.glob(f"*/{pattern}"))
    return pytest.mark.parametrize("path", paths, ids=lambda p: f"{p.parent.name}/{p.name}")


def numbers_in(model_text):
    return [float(number) for number in NUMBER.findall(model_text)]


@each("*_book.xlsx")
def test_a_saved_workbook_recalculates_to_its_saved_numbers(path):
    result, compared = recalculate(path), 0
    assert result.errors == {}
    with CalamineWorkbook.from_path(path) as book:
        for sheet, cells in result.values.items():
            saved = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
            for (row, column), value in cells.items():
                inside = row < len(saved) and column < len(saved[row])
                old, where = saved[row][column] if inside else "", (sheet, row + 1, column + 1)
                if isinstance(old, int | float):
                    assert value == pytest.approx(old, rel=1e-6, abs=1e-9), where
                    compared += 1
                elif isinstance(old, str) and re.match(r"\w+\(\w+=", old):
                    # A flat likelihood fixes its parameters less sharply than its prices.
                    assert numbers_in(value) == pytest.approx(numbers_in(old), rel=1e-4), where
                elif old == "":
                    assert value in ("", None), where
    assert compared >= 5


@each("renewal_*_book.xlsx")
def test_a_saved_renewal_is_read_back_and_renewed(path, cli, tmp_path):
    expected = json.loads((path.parent / "premiums.json").read_text(encoding="utf-8"))[path.name]
    renewal, quote = read_quote(path)
    assert [layer.premium for layer in quote.layers] == pytest.approx(expected, rel=1e-6)
    run = cli("renew", path, path.parent / "next_claims.csv", "-o", tmp_path / "new.xlsx", "--json")
    assert run.status == 0, run.err
    assert read_quote(tmp_path / "new.xlsx")[0].layers == renewal.layers


@each("models.json")
def test_saved_model_texts_give_the_same_numbers(path):
    for name, *arguments, expected in json.loads(path.read_text(encoding="utf-8")):
        result = call(name, *arguments)
        found = result[-1][1] if isinstance(result, list) else result
        assert found == pytest.approx(expected, rel=1e-6), (name, arguments)


@pytest.mark.parametrize("kind", KINDS)
@each("jobs.json")
def test_saved_jobs_give_the_same_settings(path, kind):
    expected = json.loads(path.read_text(encoding="utf-8"))[kind]
    for suffix in ("toml", "xlsx"):
        settings = read_job(kind, path.with_name(f"{kind}_job.{suffix}"))
        found = {key: shown(getattr(settings, key), path.parent) for key in expected}
        assert found == expected


def shown(value, folder):
    """A setting as text, with its files named from the job's folder."""
    return str(value).replace(f"{folder}{os.sep}", "")


@each("book.csv")
def test_a_saved_table_of_treaties_is_priced(path, cli, tmp_path):
    expected = json.loads((path.parent / "premiums.json").read_text(encoding="utf-8"))[path.name]
    run = cli("batch", path, "-o", tmp_path, "--jobs", 1)
    assert run.status == 0, run.err
    quote = read_quote(tmp_path / "treaties" / "Example.xlsx")[1]
    assert [layer.premium for layer in quote.layers] == pytest.approx(expected, rel=1e-6)
