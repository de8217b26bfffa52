import csv
import json
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

# Workers share the cores: threads inside each would only wait for one another.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

import pytest  # noqa: E402
from hypothesis import HealthCheck, settings  # noqa: E402

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"A skip fails in CI: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def data():
    """The folder of public data sets."""
    if not DATA.is_dir():
        pytest.skip("the public data sets are not in ../shared/data")
    return DATA


@pytest.fixture(scope="session")
def reference(data):
    return json.loads((data / "reference.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="session")
def real_claims(data, reference):
    """The amounts of "danish" and "secura", as lists."""

    def read(entry):
        with (data / entry["file"]).open(encoding="utf-8", newline="") as file:
            return [float(row[entry["column"]]) for row in csv.DictReader(file)]

    return {name: read(reference[name]) for name in ("danish", "secura")}


@pytest.fixture(scope="session")
def soffice():
    path = shutil.which("soffice")
    if path is None:
        pytest.skip("LibreOffice is not installed")
    return path


@dataclass
class Run:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run the command line in this process: `cli("demo", "-o", folder)`."""
    from xlpricing_cli.main import main

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Run(stop.value.code or 0, *capsys.readouterr())

    return run
