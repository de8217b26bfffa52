"""The motor job: its settings, its run from files, and its demo."""

import pandas as pd

from xlpricing.errors import PricingError
from xlpricing.tariff.columns import refuse_stray_text
from xlpricing.tariff.jobs import Demo, Progress, silent
from xlpricing.tariff.log import Log
from xlpricing.tariff.motor import synthetic
from xlpricing.tariff.motor.segments import prepare_segments
from xlpricing.tariff.motor.settings import MotorSettings
from xlpricing.tariff.motor.study import MotorStudy, study
from xlpricing.tariff.zoned.inputs import (
    areas_of,
    centred_on,
    read_columns,
    read_outlines,
    recoded,
)
from xlpricing.zoning import Geography
from xlpricing.zoning.areas import Areas, site_distances

Settings = MotorSettings


def run(settings: MotorSettings, progress: Progress = silent) -> MotorStudy:
    log = Log()
    progress("Reading the tables")
    table = read_columns(
        settings.policies,
        log,
        text=[
            settings.policy_column,
            settings.area_column,
            settings.current_zone_column,
            *settings.code_columns,
        ],
        numbers=[
            *(settings.exposure_column, settings.year_column, settings.claim_count_column),
            settings.bonus_malus_column,
        ],
        dates=[settings.start_date_column, settings.end_date_column],
        others=settings.described,
    )
    refuse_stray_text(table, settings.described, settings.code_columns)
    claims = None
    if settings.claims:
        owner = settings.claim_policy_column or settings.policy_column
        claims = read_columns(settings.claims, log, text=[owner], dates=[settings.loss_date_column])
    if settings.merged_areas:
        table[settings.area_column] = _merged(
            table[settings.area_column], settings.merged_areas, log
        )
    code, listed = settings.area_code_column or settings.area_column, None
    if settings.areas:
        place = settings.x_column, settings.y_column
        listed = read_columns(
            settings.areas, log, [code, settings.territory_column], place, (), settings.features
        )
    areas = areas_of(listed, code, settings).including(table[settings.area_column])
    outlines = read_outlines(settings, areas, log)
    areas = _with_sites(centred_on(areas, outlines, log), settings, log)
    progress("Cleaning the policy periods")
    segments = prepare_segments(table, claims, areas, settings, log)
    del table
    return study(segments, areas, outlines, settings, log, progress)


def _merged(codes: pd.Series, source: str, log: Log) -> pd.Series:
    """Today's codes: otherwise a merger of communes would make movers of all who live there."""
    table = read_columns(source, log, ["old", "new"]).dropna().astype(str).drop_duplicates()
    table = table[table["old"] != table["new"]]
    if table["old"].duplicated().any():
        old = table["old"][table["old"].duplicated()].iloc[0]
        raise PricingError(f"The merged area {old!r} has two new codes; keep one")
    changes = dict(zip(table["old"], table["new"], strict=True))
    for old in changes:
        seen = {old}
        while changes[old] in changes:
            if changes[old] in seen:
                raise PricingError(f"The merged area {old!r} leads in a circle; correct its rows")
            seen.add(changes[old])
            changes[old] = changes[changes[old]]
    log.add("cleaning", "Codes of merged areas are replaced", int(codes.isin(changes).sum()))
    return recoded(codes, changes)


def _with_sites(areas: Areas, settings: MotorSettings, log: Log) -> Areas:
    if not settings.sites:
        return areas
    table = read_columns(
        settings.sites, log, [settings.site_type_column], [settings.x_column, settings.y_column]
    )
    x, y = (table[name].to_numpy() for name in (settings.x_column, settings.y_column))
    sites = Geography(x, y, areas.geography.degrees)
    return areas.with_features(site_distances(areas, sites, table.get(settings.site_type_column)))


def demo(policies: int = 60_000, communes: int = 1500) -> Demo:
    invented = synthetic.invent(policies, communes, frequency=0.12)
    files = {
        "motor_policies.csv": invented.segments.drop(columns="claim_count"),
        "motor_claims.csv": synthetic.dated_claims(invented.segments),
        "motor_communes.csv": invented.communes,
        "motor_sites.csv": invented.sites,
    }
    settings = {
        **dict(zip(("policies", "claims", "areas", "sites"), files, strict=True)),
        **{f"{name}_column": name for name in ("policy", "x", "y")},
        "start_date_column": "start",
        "end_date_column": "end",
        "area_column": "commune",
        "coordinates": "kilometres",
        "factors": ["driver_age", "low_mileage", "occupation"],
        "vehicle_factors": ["vehicle_group", "fuel"],
        "features": list(invented.communes.columns[3:]),
        "site_type_column": "type",
        "mover_window": "period",
    }
    return Demo(files, settings)
