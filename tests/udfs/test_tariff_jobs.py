import datetime
import shutil
from dataclasses import dataclass

import openpyxl
import pandas as pd
import pytest

from tests.hosts.scripted_excel import ScriptedExcel
from udfs import tariff_jobs
from udfs.addin.buttons import press
from xlpricing import PricingError
from xlpricing.tariff.fire import job as fire
from xlpricing.tariff.jobs import KINDS, job_module, read_job
from xlpricing.tariff.settings import JobSettings, setting

REQUIRED = {"policies": "p.csv", "claims": "c.csv", "factors": ("a",)}


@dataclass(frozen=True, kw_only=True)
class Sample(JobSettings):
    names: tuple[str, ...] = setting("All", "Help.", ("x",))
    edges: tuple[float, ...] = setting("All", "Help.", ())
    share: float = setting("All", "Help.", 0.2, between=(0, 1))
    count: int | None = setting("All", "Help.", None)
    word: str = setting("All", "Help.", "aic", choices=("aic", "bic"))
    flag: bool = setting("All", "Help.", True)
    day: datetime.date | None = setting("All", "Help.", None)


@pytest.mark.parametrize(
    ("name", "typed", "value"),
    [
        ("names", "a, b", ("a", "b")),
        ("names", "a, b; c", ("a, b", "c")),
        ("names", "none", ()),
        ("names", " ", ("x",)),
        ("edges", "0,5; 30000", (0.5, 30_000)),
        ("edges", 7, (7,)),
        ("share", "15%", 0.15),
        ("share", 0, 0),
        ("word", "BIC", "bic"),
        ("flag", "No", False),
        ("day", datetime.datetime(2021, 12, 31), datetime.date(2021, 12, 31)),
    ],
)
def test_typed_settings_are_read(name, typed, value):
    assert getattr(Sample.from_values({name: typed}), name) == value


@pytest.mark.parametrize(
    ("name", "typed", "message"),
    [
        ("edges", "10,20", "semicolons"),
        ("share", 15, "from 0 to 1"),
        ("count", 1.5, "whole number"),
        ("count", [1, 2], "one value"),
        ("word", "cv", "choose aic, bic"),
        ("flag", "maybe", "yes or no"),
        ("day", "31/12/2021", "such as 2024-12-31"),
        ("shares", 1, "did you mean share"),
    ],
)
def test_bad_settings_name_their_mend(name, typed, message):
    with pytest.raises(PricingError, match=message):
        Sample.from_values({name: typed})


@pytest.mark.parametrize("ending", ["xlsx", "toml"])
def test_a_job_reads_back_as_written(tmp_path, ending):
    values = REQUIRED | {"factors": ("=1+1", "Größe, m²"), "challengers": (), "rebase": False}
    values |= {"development": (1.25, 1.0), "valuation_year": 2024, "index": "i.xlsx#Cost!A1:B9"}
    values |= {"status_column": "state"}
    path = tariff_jobs.new("fire", tmp_path / f"job.{ending}", values=values)
    assert read_job("fire", path) == fire.Settings.from_values(values, path)
    assert read_job("fire", path).claims == str(tmp_path / "c.csv")


@pytest.mark.parametrize("kind", KINDS)
def test_every_blank_template_asks_for_its_first_table(tmp_path, kind):
    first = job_module(kind).Settings.declared()[0].name
    for ending in ("xlsx", "toml"):
        with pytest.raises(PricingError, match=f"job.{ending}: The setting {first} is blank"):
            read_job(kind, tariff_jobs.new(kind, tmp_path / f"job.{ending}"))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("job.toml", 'claims = "C:\\data"', "single quotes"),
        ("job.toml", 'tariff_kind = "flood"', "run it as the flood tariff"),
        ("job.xlsx", "not a workbook", "no readable job"),
        ("absent.xlsx", None, "xlpricing new fire"),
    ],
)
def test_the_command_refuses_a_bad_job(cli, tmp_path, name, content, message):
    if content:
        (tmp_path / name).write_text(content, encoding="utf-8")
    run = cli("tariff", "fire", tmp_path / name)
    assert run.status == 2
    assert message in run.err
    assert not list(tmp_path.glob("*_tariff*"))


def test_no_input_is_overwritten(cli, tmp_path):
    (tmp_path / "data.xlsx").write_text("precious", encoding="utf-8")
    job = tariff_jobs.new("fire", tmp_path / "j.toml", values=REQUIRED | {"claims": "data.xlsx#C"})
    run = cli("tariff", "fire", job, "-o", tmp_path / "data.xlsx", "--force")
    assert (run.status, "is an input of this job" in run.err) == (2, True)
    assert "no tariff 'hail'" in cli("tariff", "hail", job).err


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder, steps = tmp_path_factory.mktemp("demo"), []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fire, "_DEMO_POLICY_YEARS", 4_500)
        patch.setitem(fire.invented.SETTINGS, "challengers", ("lasso", "boosting"))
        return tariff_jobs.demo("fire", folder, progress=steps.append), steps


def test_the_demo_writes_its_data_both_jobs_and_a_calculated_workbook(demo):
    outcome, steps = demo
    folder = outcome.path.parent
    assert read_job("fire", folder / "fire_job.xlsx") == read_job("fire", folder / "fire_job.toml")
    assert "Frequency: tuning the Boosting challenger" in steps
    assert outcome.summary[0].startswith("4,500 policy-years")
    assert not [warning for warning in outcome.warnings if "in error" in warning]
    book = openpyxl.load_workbook(outcome.path, data_only=True)
    assert book.sheetnames[:3] == ["Summary", "Quote", "Tariff"]
    sheet, cell = next(book.defined_names["pure_premium"].destinations)
    assert 1_000 < book[sheet][cell].value < 50_000
    assert str(folder) not in str(list(book["Settings"].values))
    with pytest.raises(PricingError, match="exists"):
        tariff_jobs.demo("fire", folder)


def test_the_button_runs_the_active_job_on_a_range_of_its_own_workbook(demo, tmp_path):
    source = demo[0].path.parent
    shutil.copy(source / "fire_policies.csv", tmp_path)
    values = {"policies": "fire_policies.csv", "claims": "#Losses", "factors": ("storage",)}
    values |= {"loss_date_column": "loss_date", "challengers": (), "resamples": 0, "prior_years": 0}
    values |= {"tail_threshold": 100_000}
    job = tariff_jobs.new("fire", tmp_path / "fire_job.xlsx", values=values)
    claims = pd.read_csv(source / "fire_claims.csv", parse_dates=["loss_date"])
    with pd.ExcelWriter(job, engine="openpyxl", mode="a") as writer:
        claims.to_excel(writer, sheet_name="Losses", index=False)
    output = tmp_path / "out.xlsx"
    excel = ScriptedExcel(job, names=[["tariff_kind"]], save_as=[output])
    press("run_tariff_job:fire", excel)
    assert excel.sent("open") == [str(output)]
    assert f"and {len(claims)} claims" in excel.sent("tell")[0]
    assert "There is no index" in excel.sent("tell")[0]
    assert len(excel.sent("status")) > 5


def test_the_new_job_button(tmp_path):
    excel = ScriptedExcel(save_as=[tmp_path / "job.xlsx"])
    press("new_tariff_job:fire", excel)
    assert "job_tail_threshold" in openpyxl.load_workbook(excel.sent("open")[0]).defined_names


def test_the_demo_button_asks_before_replacing_a_demo(demo, tmp_path, monkeypatch):
    folders = []

    def already_run(kind, folder, *_):
        folders.append((kind, folder))
        return demo[0]

    monkeypatch.setattr(tariff_jobs, "demo", already_run)
    excel = ScriptedExcel(choose_folder=[tmp_path] * 3, confirm=[False, True])
    press("tariff_demo:fire", excel)
    (tmp_path / "fire_demo").mkdir()
    press("tariff_demo:fire", excel)
    assert len(folders) == 1
    press("tariff_demo:fire", excel)
    assert folders == [("fire", tmp_path / "fire_demo")] * 2
    assert excel.sent("open") == [str(demo[0].path)] * 2
