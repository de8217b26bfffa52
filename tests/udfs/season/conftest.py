"""A small treaty under one Pareto law, so that every price has a closed form."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import pytest

from udfs.quote import blank, from_submission, quote
from workbook_templates.renewal.inputs import QuotedLayer
from xlpricing.submission import read_submission
from xlpricing.treaty import Layer

# Each year has a claim at the reporting threshold of 100.
CLAIMS = {2021: [100, 150, 420, 230], 2022: [100, 900, 130], 2023: [100, 310, 180, 120, 640]}


@dataclass
class Cedant:
    folder: Path
    claims = CLAIMS

    def write(self, name, header, rows):
        lines = [header, *(",".join(map(str, row)) for row in rows)]
        (self.folder / name).write_text("\n".join(lines), encoding="utf-8")
        return self.folder / name

    def listing(self, name, claims):
        rows = [(f"{y}-{n}X", y, a) for y in claims for n, a in enumerate(claims[y]) if a]
        return self.write(name, "Claim no,Year,Incurred", rows)

    @staticmethod
    def loss(claims, years, limit, attachment, threshold=100):
        """A year's expected loss to a layer, under the Pareto law of greatest likelihood."""
        amounts = [amount for year in claims.values() for amount in year if amount]
        alpha = len(amounts) / sum(math.log(amount / threshold) for amount in amounts)
        ends = attachment ** (1 - alpha) - (attachment + limit) ** (1 - alpha)
        return len(amounts) / years * threshold**alpha * ends / (alpha - 1)


@pytest.fixture(scope="module")
def cedant(tmp_path_factory):
    return Cedant(tmp_path_factory.mktemp("cedant"))


@pytest.fixture(scope="module")
def last_year(cedant):
    """The workbook for 2024, whose second layer has a selected premium of 99."""
    premiums = cedant.write("epi.csv", "Year,EPI", [(year, 9000) for year in range(2021, 2025)])
    selections = replace(
        blank("property"),
        family="pareto",
        loading_principle="none",
        resamples=100,
        layers=(
            QuotedLayer(Layer(200, 200)),
            QuotedLayer(Layer(600, 400), "Top", selected_premium=99),
        ),
    )
    submission = read_submission(cedant.listing("old.csv", CLAIMS), premiums)
    quote(from_submission(submission, selections), cedant.folder / "fire_2024.xlsx")
    return cedant.folder / "fire_2024.xlsx"
