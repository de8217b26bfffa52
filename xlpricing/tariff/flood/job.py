"""The flood job: its settings, its run from files, and its demo."""

import pandas as pd

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError
from xlpricing.tariff.columns import refuse_stray_text
from xlpricing.tariff.flood import synthetic
from xlpricing.tariff.flood.portfolio import Portfolio, gather
from xlpricing.tariff.flood.postcodes import from_communes, warn_of_leak, with_derived
from xlpricing.tariff.flood.settings import FloodSettings
from xlpricing.tariff.flood.study import FloodStudy, study
from xlpricing.tariff.jobs import Demo, Progress, silent
from xlpricing.tariff.log import Log
from xlpricing.tariff.zoned.inputs import (
    areas_of,
    centred_on,
    read_columns,
    read_outlines,
    recoded,
)
from xlpricing.zoning.areas import Areas
from xlpricing.zoning.experience import sums_by

Settings = FloodSettings


def run(settings: FloodSettings, progress: Progress = silent) -> FloodStudy:
    log = Log()
    progress("Reading the tables")
    table, claims = _read(settings, log)
    areas = _areas(table, settings, log)
    outlines = read_outlines(settings, areas, log)
    areas = centred_on(areas, outlines, log)
    progress("Grouping the dwellings")
    portfolio = gather(table, claims, areas.positions(table[settings.area_column]), settings, log)
    years = table[settings.year_column].to_numpy() if settings.year_column else None
    warn_of_leak(None if years is None else years.min(), settings, log)
    reference = _reference_exposure(portfolio, years, len(areas), settings)
    del table, years
    return study(portfolio, areas, outlines, reference, settings, log, progress)


def _read(settings: FloodSettings, log: Log) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    texts: list[str | None] = [settings.event_column, settings.regime_column]
    amounts: list[str | None] = [settings.amount_column]
    claims = None
    if settings.claims:
        texts.append(settings.claim_policy_column or settings.policy_column)
        amounts.append(settings.claim_year_column or settings.year_column)
        claims = read_columns(settings.claims, log, texts, amounts)
        texts, amounts = [settings.policy_column], []
    changes = pd.DataFrame(columns=["factor", "old", "new"])
    if settings.recodes:
        changes = read_columns(settings.recodes, log, list(changes)).dropna().astype(str)
    for name in set(changes["factor"]) - set(settings.factors):
        raise PricingError(f"{name!r} of the recodes is not among the rating factors; correct it")
    codes = [*settings.code_columns, *changes["factor"]]
    table = read_columns(
        settings.policies,
        log,
        text=[settings.area_column, *texts, *codes],
        numbers=[settings.exposure_column, settings.year_column, settings.count_column, *amounts],
        others=settings.factors,
    )
    refuse_stray_text(table, settings.factors, codes)
    for name, rows in changes.groupby("factor"):
        log.add("cleaning", f"{name} is recoded", int(table[name].isin(rows["old"]).sum()))
        table[name] = recoded(table[name], dict(zip(rows["old"], rows["new"], strict=True)))
    return table, claims


def _areas(table: pd.DataFrame, settings: FloodSettings, log: Log) -> Areas:
    code, codes = settings.area_code_column or settings.area_column, table[settings.area_column]
    if not settings.areas:
        return areas_of(None, code, settings).including(codes)
    listed = read_columns(
        settings.areas,
        log,
        text=[code, settings.territory_column],
        numbers=[settings.x_column, settings.y_column, *settings.counted],
        others=settings.features,
    )
    if settings.commune_map:
        refuse_stray_text(listed, settings.features)
        links = read_columns(settings.commune_map, log, [code, settings.area_column])
        insured = table[settings.exposure_column].groupby(codes, observed=True).sum()
        insured.index = insured.index.astype(str)
        listed, code = from_communes(listed, links, insured, settings, log), settings.area_column
    listed, more = with_derived(listed, settings)
    return areas_of(listed, code, settings, more).including(codes)


def _reference_exposure(
    portfolio: Portfolio, years: Floats | None, areas: int, settings: FloodSettings
) -> Floats:
    chosen = slice(None) if years is None else years == (settings.reference_year or years.max())
    exposure = sums_by(portfolio.area[chosen], portfolio.exposure[chosen], areas)
    if not exposure.any():
        raise PricingError("The reference year has no exposure; set reference_year to one that has")
    return exposure


def demo(rows: int = 600_000, postcodes: int = 1000) -> Demo:
    """Floods are three times as frequent as in the tests' portfolio, so that the file is small."""
    invented = synthetic.invent(rows, postcodes, intercept=-5.7, rough=True)
    files = {
        "flood_dwellings.csv": invented.risks,
        "flood_claims.csv": invented.claims,
        "flood_postcodes.csv": invented.postcodes,
    }
    named = ("exposure", "year", "event", "regime", "x", "y", "dwellings", "decrees", "plans")
    settings = {
        **dict(zip(("policies", "claims", "areas"), files, strict=True)),
        **{f"{name}_column": name for name in named},
        "area_column": "postcode",
        "policy_column": "risk",
        "coordinates": "kilometres",
        "factors": ["dwelling", "size", "occupant"],
        "features": list(synthetic.FEATURES),
        "decrees_until": synthetic.FIRST_YEAR - 1,
        "tail_threshold": synthetic.TAIL_THRESHOLD,
    }
    return Demo(files, settings)
