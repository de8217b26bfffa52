import json
import operator
import os
import shutil
import socket
import subprocess
import sys
import time
import zipfile
from functools import partial

import openpyxl
import psutil
import pytest

from tests.hosts.scripted_excel import ScriptedExcel
from udfs.addin.buttons import press
from udfs.recalc import recalculate
from udfs.season import workers
from udfs.season.batch import run_batch
from xlpricing import PricingError

HEADER = "treaty,claims,layers,model,currency,last_year,country"


@pytest.fixture
def table(cedant, tmp_path):
    """Write a table of treaties beside a copy of the cedant's claims."""
    shutil.copy(cedant.listing("claims.csv", cedant.claims), tmp_path)

    def write(*rows):
        (tmp_path / "book.csv").write_text("\n".join([HEADER, *rows]), encoding="utf-8")
        return tmp_path / "book.csv"

    return write


def losses(outcome):
    return [layer["expected_loss"] for layer in outcome.layers]


def test_bad_treaties_do_not_stop_the_rest(cedant, last_year, table, cli, tmp_path):
    (tmp_path / "two.csv").write_text("Year,Gross,Net\n2020,5,4\n2021,70,6", encoding="utf-8")
    path = table(
        "Missing,nowhere.csv,200 xs 200,,,,",
        "=1+1,claims.csv,200 xs 200; 600 xs 400,pareto,EUR,,=A1",
        "Unclear,two.csv,200 xs 200,,,,",
        "Terms,claims.csv,much xs little,,,,",
        f"Renewed,claims.csv,,,,{last_year},",
    )
    run = cli("batch", path, "--jobs", 1, "--json")
    assert run.status == 1
    missing, good, unclear, terms, renewed = json.loads(run.out)["treaties"]
    expected = [cedant.loss(cedant.claims, 3, *layer) for layer in ((200, 200), (600, 400))]
    for treaty in (good, renewed):
        assert [layer["expected_loss"] for layer in treaty["layers"]] == pytest.approx(expected)
    assert renewed["last_premium"] == pytest.approx(expected[0] + 99)
    assert "nowhere.csv does not exist" in missing["message"]
    assert "choose with column 'amount'" in unclear["message"]
    assert terms["status"] == "failed"

    folder = tmp_path / "book_quotes"
    assert sorted(f"treaties/{p.name}" for p in (folder / "treaties").iterdir()) == sorted(
        [good["workbook"], renewed["workbook"]]
    )
    portfolio = recalculate(folder / "portfolio.xlsx")
    assert portfolio.errors == {}
    assert [portfolio.read(f"treaties_{name}") for name in ("priced", "failed")] == [2, 3]
    assert portfolio.read("total_currency") == [["EUR"], ["not stated"]]
    assert portfolio.read("total_expected_loss") == [[pytest.approx(sum(expected))]] * 2
    assert (portfolio.read("treaty_name")[1], portfolio.read("treaty_extra_1")[1]) == (
        ["=1+1"],
        ["=A1"],
    )


def test_a_second_run_redoes_only_what_changed_and_keeps_edits(cedant, table, tmp_path):
    rows = ["A,claims.csv,200 xs 200,pareto,,,", "B,b.csv,200 xs 200,pareto,,,"]
    shutil.copy(tmp_path / "claims.csv", tmp_path / "b.csv")
    first = run_batch(table(*rows), jobs=1)
    a, b = (first.portfolio.parent / outcome.workbook for outcome in first.outcomes)

    more = cedant.claims | {2024: [100, 700]}
    shutil.copy(cedant.listing("more.csv", more), tmp_path / "b.csv")
    untouched = a.stat().st_mtime_ns
    second = run_batch(table(*rows[::-1]), jobs=1)
    assert (second.reused, a.stat().st_mtime_ns) == (1, untouched)
    assert losses(second.outcomes[0]) == pytest.approx([cedant.loss(more, 4, 200, 200)])

    book = openpyxl.load_workbook(b)
    ((sheet, cell),) = book.defined_names["selected_frequency"].destinations
    book[sheet][cell.replace("$", "")] = 7
    book.save(b)
    edited = b.read_bytes()
    first.portfolio.write_bytes(b"the user's own")
    third = run_batch(table(*rows), jobs=1)
    assert (third.outcomes[1].status, third.portfolio.name) == ("edited", "portfolio_2.xlsx")
    assert losses(third.outcomes[1]) == pytest.approx([cedant.loss(more, 2, 200, 200)])

    rows[1] = rows[1].replace("200 xs", "300 xs")
    assert "has been edited" in run_batch(table(*rows), jobs=1).failed[0].message
    assert b.read_bytes() == edited
    forced = run_batch(table(*rows), jobs=1, force=True)
    assert losses(forced.outcomes[1]) == pytest.approx([cedant.loss(more, 4, 300, 200)])


def test_a_killed_run_leaves_whole_files_and_no_workers_and_resumes(cedant, table, tmp_path):
    path = table(*(f"T{n},claims.csv,{n}00 xs 200,pareto,,," for n in range(1, 6)))
    books = tmp_path / "book_quotes" / "treaties"
    command = [sys.executable, "-m", "xlpricing_cli", "batch", path, "--jobs", "2"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        while not list(books.glob("*.xlsx")) and process.poll() is None:
            time.sleep(0.01)
        children = psutil.Process(process.pid).children()
        process.kill()
    assert len(children) >= 2
    deadline = time.monotonic() + 60
    while any(map(is_working, children)):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    written = list(books.glob("*.xlsx"))
    assert 0 < len(written) < 5
    for book in written:
        with zipfile.ZipFile(book) as archive:
            assert archive.testzip() is None

    (books / ".T5.xlsx.0000.partial").write_bytes(b"as a kill during a write leaves")
    resumed = run_batch(path, jobs=1)
    assert resumed.reused == len(written)
    assert sorted(book.name for book in books.iterdir()) == [f"T{n}.xlsx" for n in range(1, 6)]
    expected = [cedant.loss(cedant.claims, 3, 100 * n, 200) for n in range(1, 6)]
    assert [losses(outcome)[0] for outcome in resumed.outcomes] == pytest.approx(expected)


def is_working(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_job_that_ends_its_process_fails_alone():
    jobs = [partial(abs, -1), partial(os._exit, 1), partial(abs, -3)]
    results = dict(workers.on_cores(jobs, 1, operator.call))
    assert (results[jobs[0]], results[jobs[2]]) == (1, 3)
    assert "stopped" in results[jobs[1]].failure


def test_on_a_dask_cluster(cedant, table):
    from distributed import LocalCluster

    path = table(
        "A,claims.csv,200 xs 200,pareto,,,",
        "B,claims.csv,bad,,,,",
        "C,claims.csv,600 xs 400,pareto,,,",
    )
    with LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        done = run_batch(path, scheduler=cluster.scheduler_address)
        ran = {name for name in cluster.scheduler.task_prefixes if name.startswith("run_job")}
    assert ran
    assert [outcome.status for outcome in done.outcomes] == ["priced", "failed", "priced"]
    assert losses(done.outcomes[2]) == pytest.approx([cedant.loss(cedant.claims, 3, 600, 400)])


def test_a_scheduler_that_does_not_answer(table, monkeypatch):
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.2)
    with socket.socket() as ours, pytest.raises(PricingError, match="No Dask scheduler answers"):
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        run_batch(table("A,claims.csv,200 xs 200,,,,"), scheduler=address)


def test_the_buttons_make_a_table_and_run_it(cedant, table, tmp_path):
    path = tmp_path / "treaties.xlsx"
    press("new_batch", ScriptedExcel(save_as=[path]))
    book = openpyxl.load_workbook(path)
    typed = {"treaty": "Fire", "claims": "claims.csv", "layers": "200 xs 200", "model": "pareto"}
    for name, value in (typed | {"threshold": 100, "brokerage": 0.1}).items():
        ((sheet, cells),) = book.defined_names[f"batch_{name}"].destinations
        book[sheet][cells.replace("$", "").split(":")[0]] = value
    book.save(path)
    excel = ScriptedExcel(path, names=[list(book.defined_names)])
    press("price_batch", excel)
    assert excel.sent("tell")[0].startswith("Priced 1 of 1 treaties")
    assert excel.sent("open") == [str(tmp_path / "treaties_quotes" / "portfolio.xlsx")]
    loss = recalculate(excel.sent("open")[0]).read("total_expected_loss")
    assert loss == pytest.approx(cedant.loss(cedant.claims, 3, 200, 200))
