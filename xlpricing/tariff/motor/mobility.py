"""Who moves, what movers cost, and the models that price them apart from stayers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pandas as pd
from scipy import stats

from xlpricing.errors import PricingError
from xlpricing.tariff import Factor, Glm, validation
from xlpricing.tariff.challengers import fit_challenger
from xlpricing.tariff.log import Log
from xlpricing.tariff.motor.banding import band_numbers
from xlpricing.tariff.motor.models import PROPENSITY, AreaZones, Fitter, Zoner
from xlpricing.tariff.motor.settings import MotorSettings
from xlpricing.tariff.terms import Bands, Term
from xlpricing.zoning.experience import quotient

Result = TypeVar("Result")

MOVER = Factor("mover", base="no")
LEAST_MOVER_CLAIMS = 100
_BOOSTED_ROWS = 60_000


@dataclass(frozen=True)
class Propensity:
    """The chance of a move, from the area lived in before it: the present one is its result."""

    model: Glm
    zones: AreaZones
    league: pd.DataFrame
    roc: pd.DataFrame
    confusion: pd.DataFrame
    agreement: pd.DataFrame


@dataclass(frozen=True)
class Split:
    """Stayers and movers, each with their own factors and zones."""

    stayers: Glm
    stayer_zones: AreaZones
    movers: Glm
    mover_zones: AreaZones
    movers_by_origin: Glm | None
    origin_zones: AreaZones | None

    @property
    def paired(self) -> pd.DataFrame:
        """The rating factors' relativities in both models, against the stayers' base levels."""
        tables = {"stayers": self.stayers.table(), "movers": self.movers.table()}
        own = ("mover", "trend", "stayer_zone", "mover_zone")
        columns = {
            name: table[
                table["kind"].isin(["level", "band", "blank"]) & ~table["factor"].isin(own)
            ].set_index(["factor", "level"])["relativity"]
            for name, table in tables.items()
        }
        both = pd.concat(columns, axis=1, sort=False).reset_index()
        base = both["movers"].where(both["stayers"] == 1).groupby(both["factor"]).transform("first")
        return both.assign(
            level=both["factor"] + ": " + both["level"], movers=both["movers"] / base.fillna(1)
        ).drop(columns="factor")


def _known(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows[rows["mover"] != "first_period"]
    return rows.assign(is_mover=(rows["mover"] == "yes").astype(float), trials=1.0)


def fit_propensity(
    train: pd.DataFrame,
    test: pd.DataFrame,
    terms: Sequence[Term],
    fitter: Fitter,
    zoner: Zoner,
    settings: MotorSettings,
) -> Propensity:
    train, test = _known(train), _known(test)
    factors = [term for term in terms if isinstance(term, Factor)]
    numeric = [term.column for term in terms if isinstance(term, Bands)]
    moves = train["is_mover"].to_numpy()
    # What drives claims need not drive moves, so the numbers are banded afresh.
    banded = band_numbers(train, numeric, factors, moves, np.ones(len(train)))
    own: list[Term] = [*factors, *(each.bands for each in banded.values() if each.bands.edges)]
    plain = fitter.select(train, own, target=PROPENSITY).model
    zones = zoner.zones(train, plain, "mobility_zone", "origin")
    train, test = zones.cross_fitted(train), zones.published(test)
    model = fitter.select(train, plain.terms, zones.terms, PROPENSITY).model
    scores = {"no_zones": plain.predict(test, "base"), "zones": model.predict(test, "base")}
    if settings.try_boosting:
        some = train.iloc[:: -(-len(train) // _BOOSTED_ROWS)]
        columns = [*(term.column for term in factors), *numeric, "mobility_zone"]
        folds, grid = some["fold"].to_numpy() % 2, {"depth": (3,)}
        rival = fit_challenger(some, PROPENSITY, columns, "boosting", folds, grid, settings.seed)
        scores["boosting"] = rival.predict(test)
    league = validation.league(test, PROPENSITY, scores)
    return Propensity(
        model,
        zones,
        league[["model", "deviance", "auc", "actual_to_expected"]],
        validation.roc(test["is_mover"], scores["zones"]),
        _confusion(test["is_mover"].to_numpy() > 0, scores["zones"], settings.mover_cut_off),
        _agreement(train, zones),
    )


def _confusion(moved: np.ndarray, scores: np.ndarray, chosen: float) -> pd.DataFrame:
    """At the user's cut-off and at the best F1: a chance of moving rarely passes one half."""
    table = validation.cut_offs(moved, scores)
    rows = []
    for rule, cut_off in (("chosen", chosen), ("best_f1", table["cut_off"][table["f1"].idxmax()])):
        called = scores >= cut_off * (1 - 1e-9)
        spared, alarms, missed, hits = np.bincount(2 * moved + called, minlength=4)
        ratios = quotient(
            np.array([hits, spared, hits, 2 * hits]),
            np.array([hits + missed, spared + alarms, hits + alarms, 2 * hits + alarms + missed]),
            np.nan,
        )
        rows.append((rule, cut_off, hits, alarms, missed, spared, *ratios))
    counts = ["true_positives", "false_positives", "false_negatives", "true_negatives"]
    header = ["rule", "cut_off", *counts, "recall", "specificity", "precision", "f1"]
    return pd.DataFrame(rows, columns=header)


def mobility_rate(rows: pd.DataFrame, key: str, areas: int) -> np.ndarray:
    """Movers' share of the exposure of each area."""
    moving = rows["exposure"] * (rows["mover"] == "yes")
    moved, total = (np.bincount(rows[key], each, areas) for each in (moving, rows["exposure"]))
    return quotient(moved, total, np.nan)


def _agreement(train: pd.DataFrame, zones: AreaZones) -> pd.DataFrame:
    """Rank correlations between two maps. A test on paired ranks could not tell them apart."""
    rate = mobility_rate(train, "origin", len(zones.zoning.zone))
    rows = []
    for name, effect in (
        ("raw", zones.zoning.experience.effect),
        ("smoothed", zones.zoning.smoothed),
    ):
        known = np.isfinite(rate + effect)
        pair = rate[known], effect[known]
        if known.sum() > 2 and all(np.ptp(each) > 0 for each in pair):
            rows.append((name, stats.spearmanr(*pair)[0], stats.kendalltau(*pair)[0]))
    return pd.DataFrame(rows, columns=["effect", "spearman", "kendall"])


def fit_split(
    train: pd.DataFrame,
    terms: Sequence[Term],
    keep: Sequence[Term],
    fitter: Fitter,
    zoner: Zoner,
    origin: bool,
    progress: Callable[[str], None],
) -> Split:
    def own(rows: pd.DataFrame, kept: Sequence[Term], column: str) -> tuple[Glm, Glm, AreaZones]:
        plain = fitter.select(rows, terms, kept).model
        zones = zoner.zones(rows, plain, column)
        return plain, fitter.fit(zones.cross_fitted(rows), [*plain.terms, *zones.terms]), zones

    moving = train["mover"] == "yes"
    progress("Zoning the stayers")
    _, stayers, stayer_zones = own(train[~moving], [*keep, MOVER], "stayer_zone")
    progress("Zoning the movers")
    rows = train[moving]
    plain, movers, mover_zones = own(rows, keep, "mover_zone")
    if not origin:
        return Split(stayers, stayer_zones, movers, mover_zones, None, None)
    progress("Zoning the movers' origins")
    rows = stayer_zones.cross_fitted(rows)
    settled = fitter.fit(rows, [*plain.terms, *stayer_zones.terms])
    origins = zoner.zones(rows, settled, "origin_zone", "origin")
    both = fitter.fit(origins.cross_fitted(rows), [*settled.terms, *origins.terms])
    return Split(stayers, stayer_zones, movers, mover_zones, both, origins)


def attempt(step: str, log: Log, work: Callable[[], Result]) -> Result | None:
    """A step that the tariff can do without is skipped, with its reason, if it cannot be done."""
    try:
        return work()
    except PricingError as error:
        log.warn("model", f"{step} is skipped: {error}")
        return None


def mover_experience(
    samples: dict[str, tuple[pd.DataFrame, np.ndarray]], dispersion: float
) -> pd.DataFrame:
    """Actual against expected by status, for each sample of rows with its expected claims.

    A claim can be what prompts the change of address, so movers are shown without those too.
    """
    tables = []
    for name, (rows, expected) in samples.items():
        columns = rows["claims"], expected, rows["exposure"]
        table = validation.actual_expected(rows["mover"], *columns, dispersion=dispersion)
        if "day_zero_claims" in rows and rows["day_zero_claims"].any():
            line = table[table["level"] == "yes"].assign(level="yes, without day 0")
            line["actual"] -= rows["day_zero_claims"].sum()
            table = pd.concat([table, line.assign(ratio=line["actual"] / line["expected"])])
        tables.append(table.rename(columns={"level": "mover"}).assign(sample=name))
    table = pd.concat(tables, ignore_index=True)
    return table[["sample", *table.columns[:-1]]]
