import re
import tempfile
from pathlib import Path

import openpyxl
import pytest

from tests.hosts.scripted_excel import ScriptedExcel
from udfs import CellError, call
from udfs.addin.buttons import press
from udfs.recalc import recalculate
from udfs.registry import formulas
from xlpricing.errors import PricingError, require_extra


def test_the_self_test_caches_no_verdict_and_tells_a_wrong_answer(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    press("self_test", excel := ScriptedExcel())
    path = excel.sent("open")[0]
    saved = openpyxl.load_workbook(path, data_only=True)["Self-test"]
    assert not {"pass", "PASS"} & {cell for row in saved.values for cell in row}

    def no_extra(name, *arguments):
        if name == "XP_CDF":
            return CellError("#NUM!", str(missing.value))
        return call(name, *arguments) if "RATE" in name else 12345.678

    with pytest.raises(PricingError) as missing:
        require_extra("tariff", "no_such_module")
    monkeypatch.setattr("udfs.recalc.calls.call", no_extra)
    result = recalculate(path)
    verdicts = {row[0]: row[1] for row in result.read("check")}
    assert set(formulas()) <= set(verdicts)
    assert [verdicts[name] for name in ("XP_PURE_RATE", "XP_LAYER_COST", "XP_FIT", "XP_CDF")] == [
        "pass",
        "FAIL",
        "FAIL",
        "needs an extra",
    ]
    assert result.read("verdict") == "FAIL"


def test_help_has_every_button_and_a_target_for_every_link(tmp_path, monkeypatch):
    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path))
    press("show_help", excel := ScriptedExcel())
    page = Path(excel.sent("browse")[0]).read_text(encoding="utf-8")
    assert "<td>Repair formulas</td>" in page
    links = set(re.findall(r'href="#(\w+)"', page))
    assert links == set(re.findall(r'id="(\w+)"', page)) == {name.lower() for name in formulas()}


@pytest.mark.parametrize("tag", ["gone", "show_help:now", "new_renewal", "new_renewal:marine"])
def test_a_button_of_another_version_says_what_to_do(tag):
    with pytest.raises(PricingError, match="addin install"):
        press(tag, ScriptedExcel())
