"""What the readers return: the figures, and the account of where each came from."""

import datetime
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from xlpricing.arrays import Floats

# Why a row is set aside. A workbook translates these words.
REASONS = (
    "title",
    "header",
    "blank",
    "note",
    "heading",
    "total",
    "no_amount",
    "zero",
    "earlier_valuation",
    "part",
    "repeat",
    "filtered",
    "skipped",
)


@dataclass(frozen=True)
class Claim:
    """One claim. `amount` is in units of the priced currency, not revalued."""

    amount: float
    year: int
    date: datetime.date | None = None
    claim_id: str = ""
    event: str = ""
    description: str = ""
    paid: float | None = None  # in the same unit and currency as `amount`
    currency: str = ""  # as reported, before conversion
    sheet: str = ""
    row: int = 0


@dataclass(frozen=True)
class Row:
    """What became of one row of the source. `amount` is as written there, before any unit."""

    sheet: str
    row: int
    status: str  # "used", or one of REASONS
    amount: float | None = None
    factor: float = 1.0  # unit times exchange rate: a used row gives amount x factor
    text: str = ""  # the row's cells, shortened
    detail: str = ""  # such as "agrees with rows 4 to 9"

    @property
    def used(self) -> bool:
        return self.status == "used"


@dataclass(frozen=True)
class Flag:
    """Something to look at before signing: a `kind` in lower_snake_case and one sentence."""

    kind: str
    message: str
    rows: tuple[int, ...] = ()


@dataclass(frozen=True)
class Account:
    """Every row of a source, in order, and how the source was read."""

    file: str  # the name, without its folder
    sha256: str
    settings: tuple[tuple[str, str], ...]  # ("amount", "Paid + Outstanding"), ("unit", "1,000")
    rows: tuple[Row, ...]
    flags: tuple[Flag, ...] = ()

    def totals(self) -> dict[str, tuple[int, float]]:
        """By status, "used" first: the count of rows and the sum of their amounts as written."""
        amounts: dict[str, list[float]] = {status: [] for status in ("used", *REASONS)}
        for row in self.rows:
            amounts[row.status].append(row.amount or 0.0)
        return {status: (len(of), math.fsum(of)) for status, of in amounts.items() if of}

    @property
    def warnings(self) -> list[str]:
        return [flag.message for flag in self.flags]


@dataclass(frozen=True)
class Claims:
    """A cedant's claims, in the order of the file."""

    claims: tuple[Claim, ...]
    account: Account
    currency: str = ""  # an ISO code or a sign, where the file or the options name one

    def __len__(self) -> int:
        return len(self.claims)

    @property
    def amounts(self) -> Floats:
        return np.array([claim.amount for claim in self.claims], dtype=np.float64)

    @property
    def years(self) -> NDArray[np.int64]:
        return np.array([claim.year for claim in self.claims], dtype=np.int64)


@dataclass(frozen=True)
class Yearly:
    """One figure a year, by rising year: premium income in units, or the levels of an index."""

    years: tuple[int, ...]
    values: tuple[float, ...]
    account: Account
    currency: str = ""

    def by_year(self) -> dict[int, float]:
        return dict(zip(self.years, self.values, strict=True))
