import numpy as np
import pandas as pd
import pytest

from udfs import CellError
from udfs.workbooks import calculate
from workbook_templates.tariff import quoting
from workbook_templates.tariff.report import Report
from xlpricing.tariff import Bands, Factor, Slope, Target, fit_glm

LEVELS = ["01000", "1000", "a", "A", "a*", "=1+1", None]
TERMS = [
    "=code",
    Bands("size", (-1, 0.5)),
    Slope("age", log=True, reference=40),
    Slope("age", power=2),
    Factor("flag", by="use"),
]


@pytest.fixture(scope="module")
def frame():
    random, n = np.random.default_rng(0), 1500
    return pd.DataFrame(
        {
            "=code": random.choice(np.array(LEVELS), n),
            "size": np.where(random.random(n) < 0.2, np.nan, random.normal(size=n)),
            "age": random.uniform(18, 80, n),
            "flag": random.random(n) < 0.5,
            "use": random.integers(0, 2, n),
            "y": random.random(n) < 0.3,
        }
    )


def quoting_book(frame, target):
    model = fit_glm(frame, target, TERMS)._shifted("loading", 0.05)
    report = Report("test")
    sheet = report.sheet("Quote")
    risk = frame.iloc[0][model.rating.columns].to_dict()
    inputs = quoting.risk_inputs(sheet, risk, quoting.level_choices({"rates": model.rating}))
    quoting.live_rating(sheet, "price", "Price", model.rating, "rates", inputs)
    quoting.rating_table(report.sheet("Tariff"), "rates", model)
    return model, report.book, inputs


@pytest.mark.parametrize("link", ["log", "logit", "probit", "cloglog"])
def test_the_sheet_gives_pythons_price(frame, link):
    model, book, _ = quoting_book(
        frame, Target("y", "poisson" if link == "log" else "binomial", link)
    )
    calculation = calculate(book)
    assert calculation.errors == {}
    assert calculation.value("price") == pytest.approx(model.rate(frame[:1])[0], rel=1e-9)


def test_awkward_levels_and_band_edges(frame):
    model, book, inputs = quoting_book(frame, Target("y"))
    for code, size in zip(LEVELS, [-1, 0.5, 0, None, -3, 0.49, 7], strict=True):
        risk = frame[:1].assign(**{"=code": code, "size": np.nan if size is None else size})
        price = calculate(book, {inputs["=code"]: code, inputs["size"]: size}).value("price")
        assert price == pytest.approx(model.rate(risk)[0], rel=1e-9)


@pytest.mark.parametrize(("column", "value"), [("=code", "z"), ("size", "big"), ("age", None)])
def test_what_cannot_be_rated_gets_no_price(frame, column, value):
    _, book, inputs = quoting_book(frame, Target("y"))
    assert isinstance(calculate(book, {inputs[column]: value}).value("price"), CellError)
