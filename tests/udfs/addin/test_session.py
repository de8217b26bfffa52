"""What the one Python process keeps, and how values cross to and from it."""

import datetime
import sys

import pytest

from tests.hosts.xlwings_on_stubs import com_server
from udfs import CellError
from udfs.addin import cache, ledger, server
from udfs.addin.com_values import from_com, to_com


@pytest.fixture
def calculated(monkeypatch):
    made = []

    def call(name, size):
        made.append(name)
        return [[float(n)] for n in range(size)]

    monkeypatch.setattr(cache, "call", call)
    return made


def test_a_repeated_call_is_answered_from_the_cache_with_a_copy(calculated):
    kept = cache.CallCache()
    kept.call("a", [2])[0][0] = "changed"
    assert kept.call("a", [2]) == [[0], [1]]
    assert kept.call("a", [1]) == [[0]]
    assert calculated == ["a", "a"]


def test_the_cache_is_bounded_and_drops_what_was_used_longest_ago(calculated):
    kept = cache.CallCache(most_bytes=10_000)
    for number in range(200):
        kept.call("favourite", [10])
        kept.call(f"once {number}", [10])
        assert kept.size <= 10_000
    kept.call("huge", [5_000])
    calculated.clear()
    for name in ("favourite", "once 199", "once 0"):
        kept.call(name, [10])
    assert calculated == ["once 0"]


def test_the_ledger_is_bounded_and_keeps_workbooks_apart(monkeypatch):
    monkeypatch.setattr(ledger, "MOST_FORMULAS", 2)
    kept = ledger.Ledger()
    for book in "abc":
        kept.record((book, "S", "=XP_FIT(x)"), CellError("#NUM!", f"In {book}."))
    reasons = [
        kept.trace((book, "S", "=XP_FIT(x)"), CellError("#NUM!"), (0, 0), "")[0] for book in "abc"
    ]
    assert "Ctrl+Alt+F9" in reasons[0] and reasons[1:] == ["In b.", "In c."]


def test_long_texts_are_cut_only_in_a_table_that_also_has_numbers():
    text = "x" * 300
    assert to_com(text) == [1, 1, True, text]
    assert to_com([[text], [""]]) == [2, 1, True, text, ""]
    assert to_com([[text, 1.0]]) == [1, 2, False, "x" * 252 + "...", 1.0]


def test_whole_numbers_and_dates_from_a_macro_are_numbers():
    assert from_com((5, -2146826246, -2146826243, datetime.datetime(2024, 1, 1, 12))) == [
        [5.0, CellError("#N/A"), CellError("#SPILL!"), 45292.5]
    ]


def test_the_server_serves_its_class_id_with_a_log_for_streams(tmp_path, monkeypatch):
    com_server()
    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("xlwings.com_server.serve", print)
    for stream in ("stdout", "stderr"):
        monkeypatch.setattr(sys, stream, None)
    server.main("{class-id}")
    sys.stdout.close()
    assert (tmp_path / "xlpricing" / "addin.log").read_text() == "{class-id}\n"
    assert not tmp_path.samefile(".")
