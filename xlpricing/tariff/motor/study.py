"""The motor study from clean segments to the tariff, step by step."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError
from xlpricing.tariff import Factor, Glm, validation
from xlpricing.tariff.columns import listed
from xlpricing.tariff.grouping import pool_rare
from xlpricing.tariff.jobs import Progress
from xlpricing.tariff.log import Log
from xlpricing.tariff.motor import checks
from xlpricing.tariff.motor.banding import fine_bands
from xlpricing.tariff.motor.description import Description, describe
from xlpricing.tariff.motor.factors import Factors, learn_factors
from xlpricing.tariff.motor.glm_tree import GlmTree, grow_glm_tree
from xlpricing.tariff.motor.mobility import (
    LEAST_MOVER_CLAIMS,
    MOVER,
    Propensity,
    Split,
    attempt,
    fit_propensity,
    fit_split,
    mobility_rate,
    mover_experience,
)
from xlpricing.tariff.motor.models import AreaZones, Fitter, Zoner
from xlpricing.tariff.motor.moves import Moves, describe_moves
from xlpricing.tariff.motor.segments import Segments
from xlpricing.tariff.motor.settings import MODELS, MotorSettings
from xlpricing.tariff.motor.tariff import MotorTariff
from xlpricing.tariff.zoned.inputs import Outlines
from xlpricing.tariff.zoned.results import area_problems, effect_columns, log_zoning
from xlpricing.zoning.areas import Areas
from xlpricing.zoning.experience import sums_by

_REDUNDANT = 0.8
_PRICED_ZONES = {
    "zones": ["zone"],
    "zones_and_mover": ["zone"],
    "split": ["stayer_zone", "mover_zone"],
    "split_and_origin": ["stayer_zone", "origin_zone"],
}


@dataclass(frozen=True)
class Mobility:
    moves: Moves
    experience: pd.DataFrame
    tree: GlmTree | None
    propensity: Propensity | None
    split: Split | None


@dataclass(frozen=True)
class MotorStudy:
    """`models` and `zonings` hold all that were fitted; `tariff` has the `chosen` model."""

    log: Log
    areas: Areas
    outlines: Outlines
    area_table: pd.DataFrame
    problems: pd.DataFrame
    description: Description
    factors: Factors
    selection: pd.DataFrame
    dispersion: tuple[float, float, float]
    histogram: pd.DataFrame
    contest: checks.Contest | None
    models: dict[str, Glm]
    zonings: dict[str, AreaZones]
    mobility: Mobility | None
    comparison: pd.DataFrame
    lift: pd.DataFrame
    lorenz: dict[str, pd.DataFrame]
    test_by_zone: pd.DataFrame
    chosen: str
    tariff: MotorTariff
    example: dict[str, object]

    @property
    def agreement(self) -> pd.DataFrame:
        effects = {name: each.zoning.smoothed for name, each in self.zonings.items()}
        return pd.DataFrame(effects).corr("spearman")

    @property
    def summary(self) -> list[str]:
        zoning = self.zonings["zone"].zoning
        scores = self.comparison[self.comparison["rows"] == "all"].set_index("model")
        gain, se = scores.loc["zones", ["gain", "se"]]
        lines = [
            f"{len(self.areas):,} areas in {zoning.classes} zones, smoothed by {zoning.method}.",
            f"On held-out rows the zones lower the Poisson deviance by {gain:,.1f} (standard error "
            f"{se:,.1f}) of {scores.loc['no_zones', 'deviance']:,.1f}.",
        ]
        if self.mobility is None:
            lines.append("Mobility is not studied; the log says why.")
        else:
            table = self.mobility.experience
            for row in table[(table["sample"] == "test") & (table["mover"] == "yes")].itertuples():
                lines.append(
                    f"Held-out movers have {row.ratio:.2f} times the claims expected without a "
                    f"mover flag; chance gives {row.lower:.2f} to {row.upper:.2f}."
                )
        held_out = "It is the one that was judged, and is not refitted on the held-out rows."
        return [*lines, f"The model that quotes is {self.chosen}. {held_out}"]


def study(
    segments: Segments,
    areas: Areas,
    outlines: Outlines,
    settings: MotorSettings,
    log: Log,
    progress: Progress,
) -> MotorStudy:
    rows = segments.rows
    totals = {
        name: sums_by(rows["area"], rows[name], len(areas)) for name in ("exposure", "claims")
    }
    problems = area_problems(areas, totals["exposure"], totals["claims"], log)
    progress("Banding and classing vehicles")
    train, test, factors = learn_factors(rows, settings, log)
    description = _described(train, factors, areas, segments.has_history, settings.described, log)

    progress("Fitting the frequency")
    fitter = Fitter(settings.selection)
    selection = fitter.select(train, factors.terms, factors.time)
    plain = selection.model
    zoner = Zoner(
        areas,
        settings.plan(settings.zones, settings.classing, settings.least_share),
        settings.measure,
        settings.residual,
    )
    progress("Zoning")
    zones = zoner.zones(train, plain, "zone")
    train, test = zones.cross_fitted(train), zones.published(test)
    zoned = fitter.fit(train, [*plain.terms, *zones.terms])
    fitted = zoned.predict(train, "base")
    dispersion = validation.dispersion_test(train["claims"], fitted)
    if dispersion[2] < 0.05:
        log.add("model", f"Counts are overdispersed: variances are scaled by {dispersion[0]:.3f}")
        fitter = replace(fitter, dispersion=dispersion[0])
    models = {"no_zones": fitter.widened(plain), "zones": fitter.widened(zoned)}
    if settings.current_zone_column:
        current = pool_rare(train, "current_zone", settings.least_level_rows, log)
        models["current_zones"] = fitter.fit(train, [*plain.terms, current])
    contest = None
    if settings.try_boosting:
        progress("Trying the negative binomial")
        contest = attempt(
            "The negative binomial",
            log,
            lambda: checks.contest(train, zoned, settings.validation_splits, settings.seed),
        )

    zonings, mobility = {"zone": zones}, None
    if _has_movers(segments, train, settings, log):
        samples = {"training": (train, fitted), "test": (test, zoned.predict(test, "base"))}
        models["zones_and_mover"] = fitter.fit(train, [*zoned.terms, MOVER])
        mobility = Mobility(
            describe_moves(rows, areas),
            mover_experience(samples, fitter.dispersion),
            *_mobility_models(train, test, zoned, factors, fitter, zoner, settings, log, progress),
        )
        totals["mobility_rate"] = mobility_rate(rows, "area", len(areas))
        zonings |= {each.column: each for each in _more_zonings(mobility)}

    progress("Judging the models")
    for each in zonings.values():
        test = each.published(test)
    expected = _predictions(test, models, mobility, log)
    chosen = _chosen(expected, test, mobility, settings)
    level = test["claims"].sum() / expected[chosen].sum()
    if abs(level - 1) > max(0.1, 3 / np.sqrt(expected[chosen].sum())):
        detail = f"Held-out claims are {level:.0%} of the tariff's"
        log.warn("validation", f"{detail}; check the trend, and whether all are reported yet")
    tariff = _tariff(chosen, areas, zonings, factors, models, mobility)
    for name, each in zonings.items():
        log_zoning(each.zoning, name, settings.zones, log, name in _PRICED_ZONES[chosen])
    log.notes("model", dict.fromkeys(n for each in tariff.models.values() for n in each.notes))
    columns = {name: each.zoning.zone for name, each in zonings.items()}
    claims, exposure = test["claims"], test["exposure"]
    return MotorStudy(
        log=log,
        areas=areas,
        outlines=outlines,
        area_table=pd.DataFrame(
            {"area": areas.codes} | totals | effect_columns(zones.zoning) | columns
        ),
        problems=problems,
        description=description,
        factors=factors,
        selection=selection.path[["step", "factor", "parameters"]].assign(
            aic_change=selection.path["aic"].diff()
        ),
        dispersion=dispersion,
        histogram=checks.count_histogram(train["claims"].to_numpy(), fitted),
        contest=contest,
        models=models,
        zonings=zonings,
        mobility=mobility,
        comparison=checks.compare(test, expected, mobility is not None),
        lift=validation.lift(claims, expected[chosen], exposure),
        lorenz={
            name: validation.lorenz(claims, expected[name], exposure)
            for name in ("no_zones", chosen)
        },
        test_by_zone=_by_zone(test, expected),
        chosen=chosen,
        tariff=tariff,
        example=_example(train, areas, settings),
    )


def _described(
    train: pd.DataFrame,
    factors: Factors,
    areas: Areas,
    has_history: bool,
    columns: list[str],
    log: Log,
) -> Description:
    shown = [each for each in factors.terms if isinstance(each, Factor)]
    numeric = [fine_bands(train, name, 12) for name in factors.bandings]
    years = [Factor("year")] if "year" in train else []
    description = describe(train, [*numeric, *shown, *years], columns, areas, has_history)
    for (a, b), strength in description.association.stack().items():
        if a < b and abs(strength) >= _REDUNDANT:
            log.warn("factors", f"{a} and {b} go together ({strength:.2f}); one may be redundant")
    return description


def _has_movers(segments: Segments, train: pd.DataFrame, settings: MotorSettings, log: Log) -> bool:
    if not settings.mobility:
        reason = "the settings say so"
    elif not segments.has_history:
        reason = "the data has no address history (no policy changes area from period to period)"
    elif not train["claims"][train["mover"] == "yes"].any():
        reason = "no mover of the training rows has a claim"
    else:
        return True
    log.add("mobility", f"The mobility steps are skipped: {reason}")
    return False


def _mobility_models(
    train: pd.DataFrame,
    test: pd.DataFrame,
    zoned: Glm,
    factors: Factors,
    fitter: Fitter,
    zoner: Zoner,
    settings: MotorSettings,
    log: Log,
    progress: Progress,
) -> tuple[GlmTree | None, Propensity | None, Split | None]:
    claims = train["claims"][train["mover"] == "yes"].sum()

    def tree() -> GlmTree:
        known = train[train["mover"] != "first_period"]
        return grow_glm_tree(known, zoned.terms, ["mover", *settings.tree_factors])

    def propensity() -> Propensity:
        return fit_propensity(train, test, factors.terms, fitter, zoner, settings)

    def split() -> Split:
        if claims < LEAST_MOVER_CLAIMS:
            raise PricingError(f"movers have {claims:,.0f} claims, under {LEAST_MOVER_CLAIMS}")
        origin = settings.origin_zoning
        return fit_split(train, factors.terms, factors.time, fitter, zoner, origin, progress)

    progress("Growing the GLM tree")
    grown = attempt("The GLM tree", log, tree)
    progress("Fitting the chance of a move")
    chance = attempt("The chance of a move", log, propensity)
    return grown, chance, attempt("The split into stayers and movers", log, split)


def _more_zonings(mobility: Mobility) -> list[AreaZones]:
    found = [mobility.propensity.zones] if mobility.propensity else []
    if split := mobility.split:
        found += [
            each for each in (split.stayer_zones, split.mover_zones, split.origin_zones) if each
        ]
    return found


def _pairs(models: dict[str, Glm], mobility: Mobility | None) -> dict[str, tuple[Glm, Glm | None]]:
    """By name, the model of stayers and that of movers."""
    pairs: dict[str, tuple[Glm, Glm | None]] = {
        name: (model, model if name == "zones_and_mover" else None)
        for name, model in models.items()
    }
    if mobility and (split := mobility.split):
        pairs["split"] = split.stayers, split.movers
        if split.movers_by_origin:
            pairs["split_and_origin"] = split.stayers, split.movers_by_origin
    return pairs


def _predictions(
    test: pd.DataFrame, models: dict[str, Glm], mobility: Mobility | None, log: Log
) -> dict[str, Floats]:
    for name, rows in models["zones"].rating.unseen(test).items():
        detail = f"{name}: levels met only in held-out rows count as the base and cannot be quoted"
        log.warn("validation", f"{detail}: {listed(rows)}", sum(rows.values()))
    moving, expected = (test["mover"] == "yes").to_numpy(), {}
    for name, (stayers, movers) in _pairs(models, mobility).items():
        expected[name] = stayers.predict(test, "base")
        if movers is not None and movers is not stayers:
            expected[name][moving] = movers.predict(test[moving], "base")
    return expected


def _chosen(
    expected: dict[str, Floats],
    test: pd.DataFrame,
    mobility: Mobility | None,
    settings: MotorSettings,
) -> str:
    """A richer model must win by over a standard error. The origin raises a question of
    fairness, and is never priced unasked."""
    if settings.model != "auto":
        if settings.model not in expected:
            raise PricingError(
                f"The model {settings.model} was not fitted, for want of movers or as the settings "
                f"leave it out; choose auto, {listed(each for each in MODELS if each in expected)}"
            )
        return settings.model
    claims, chosen = test["claims"].to_numpy(), "zones"
    unstable = (
        mobility is not None and mobility.tree is not None and mobility.tree.splits_on("mover")
    )
    for rival in ("zones_and_mover", "split") if unstable else ("zones_and_mover",):
        if rival in expected:
            old, new = (checks.deviances(claims, expected[name]) for name in (chosen, rival))
            if (old - new).sum() > (old - new).std() * np.sqrt(len(claims)):
                chosen = rival
    return chosen


def _tariff(
    chosen: str,
    areas: Areas,
    zonings: dict[str, AreaZones],
    factors: Factors,
    models: dict[str, Glm],
    mobility: Mobility | None,
) -> MotorTariff:
    stayers, movers = _pairs(models, mobility)[chosen]
    chance = mobility.propensity.model if movers and mobility and mobility.propensity else None
    tariff = MotorTariff(areas, (), factors.vehicles, factors.priced_at, stayers, movers, chance)
    return replace(tariff, zonings=[zonings[name] for name in tariff.columns if name in zonings])


def _by_zone(test: pd.DataFrame, expected: dict[str, Floats]) -> pd.DataFrame:
    """Held-out claims over those expected without zones, beside what the zones predicted."""
    names = {"actual": test["claims"], "zones": expected["zones"], "plain": expected["no_zones"]}
    sums = pd.DataFrame(names).groupby(test["zone"]).sum()
    ratios = {"test": sums["actual"] / sums["plain"], "tariff": sums["zones"] / sums["plain"]}
    return pd.DataFrame({"test_claims": sums["actual"], **ratios}).reset_index()


def _example(train: pd.DataFrame, areas: Areas, settings: MotorSettings) -> dict[str, object]:
    """A usual risk, for the quoting sheet."""
    some = train.iloc[:: max(1, len(train) // 20_000)]
    modes = {name: some[name].mode() for name in settings.described}
    risk = {name: mode.iloc[0] if len(mode) else None for name, mode in modes.items()}
    return {"area": areas.codes[some["area"].mode().iloc[0]], **risk}
