"""The commands of docs/walkthrough.md run, and print what the page says they print."""

import re
import shlex
from pathlib import Path

import openpyxl

PAGE = Path(__file__).resolve().parents[2] / "docs" / "walkthrough.md"


def test_the_walkthrough(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```(sh|text)\n(.*?)\n```", PAGE.read_text(encoding="utf-8"), re.S)
    printed = []
    for language, lines in blocks:
        if language == "text":
            assert " ".join(lines.split()) in " ".join(printed[-1].split())
            continue
        for command in lines.splitlines():
            run = cli(*shlex.split(command)[1:])
            assert run.status == 0, run.err
            printed.append(run.out)
    assert len(printed) == 6

    demo = openpyxl.load_workbook("cedant/renewal.xlsx", read_only=True, data_only=True)
    assert "invented" in printed[0]
    assert "invented" in demo["Quote"]["B2"].value
    demo.close()
    assert "--force" in cli("demo", "-o", "cedant").err
    assert "renewal, fire" in cli("demo", "life").err
