"""The motor tariff's plain tables, and the sheet that quotes from them with native formulas."""

from typing import Any

import pandas as pd

from workbook_templates.kit import GENERAL, PERCENT, TEXT, Calc, Sheet
from workbook_templates.tariff import quoting
from workbook_templates.tariff.report import Report
from workbook_templates.tariff.tables import FINE, frame_table, label_of
from workbook_templates.tariff.zoned.sheets import section, zone_of
from xlpricing.tariff.motor.study import MotorStudy
from xlpricing.tariff.motor.tariff import ANSWERS, MotorTariff
from xlpricing.tariff.motor.vehicles import BLANK, VehicleClasses

_TITLES = {
    "stayer": "Yearly frequency of a stayer",
    "mover": "Yearly frequency of a mover",
    "propensity": "Chance of a move",
}


def _tables(tariff: MotorTariff) -> dict[str, str]:
    """By model, the name of its table. Stayers and movers may share one."""
    shared = tariff.movers is None or tariff.movers is tariff.stayers
    return {
        name: "frequency_model" if shared and name != "propensity" else f"{name}_model"
        for name in tariff.models
    }


def _vehicles(tariff: MotorTariff) -> VehicleClasses | None:
    return tariff.vehicles if "vehicle_class" in tariff.columns else None


def add_tariff(report: Report, study: MotorStudy) -> None:
    tariff = study.tariff
    sheet = report.sheet("Tariff", f"The tariff: {study.chosen}", 13)
    sheet.note(
        "Coefficients may be typed over, and the Quote sheet follows. Zones' coefficients are "
        "fitted on claims that the zones were not built from. The trend counts years from the "
        "data's last. The mover level first_period is a policy's first, whose history is unknown."
    )
    for table, name in {table: name for name, table in _tables(tariff).items()}.items():
        sheet.heading("Yearly frequency" if table == "frequency_model" else _TITLES[name])
        quoting.rating_table(sheet, table, tariff.models[name])
    if vehicles := _vehicles(tariff):
        _vehicle_tables(report.sheet("Vehicle classes"), vehicles)


def _vehicle_tables(sheet: Sheet, vehicles: VehicleClasses) -> None:
    frame_table(sheet, "vehicles", vehicles.table())
    bounds: dict[str, Any] = {"vehicle_class": range(1, len(vehicles.lower) + 1)}
    labels = {}
    for place, column in enumerate(vehicles.columns):
        for end, word, values in (
            ("lower", "from", vehicles.lower),
            ("upper", "under", vehicles.upper),
        ):
            bounds[f"{end}_{place}"] = values[:, place]
            labels[f"{end}_{place}"] = f"{column}: {word}"
    match = "*".join(
        f"(@lower_{place}<=vehicle_score_{place})*(vehicle_score_{place}<@upper_{place})"
        for place in range(len(vehicles.columns))
    )
    section(
        sheet,
        "The classes as the Quote sheet reads them",
        "A number is its own score, a blank counts as the lowest, and a text has the rank below. "
        "1E+300 stands for an open end.",
        "vehicle_bounds",
        pd.DataFrame(bounds),
        formats=dict.fromkeys(bounds, GENERAL),
        labels=labels,
        more=[Calc("match", "Quoted vehicle", f"={match}", GENERAL)],
    )
    for place, column in enumerate(vehicles.columns):
        if column in vehicles.ranks:
            ranks = pd.DataFrame(vehicles.ranks[column].items(), columns=["level", "rank"])
            sheet.skip()
            frame_table(sheet, f"vehicle_{place}", ranks, labels={"level": column})


def _vehicle_class(sheet: Sheet, vehicles: VehicleClasses, inputs: dict[str, str]) -> str:
    for place, column in enumerate(vehicles.columns):
        cell, table = inputs[column], f"vehicle_{place}"
        blank = f"{BLANK:.0E}" if column in vehicles.with_blanks else "NA()"
        score = f'IF({cell}&""="",{blank},IF(ISNUMBER({cell}),{cell},NA()))'
        if column in vehicles.ranks:
            score = quoting.lookup(quoting.level_key(cell), f"{table}_level", f"{table}_rank")
        sheet.result(f"vehicle_score_{place}", f"Score of {column}", f"={score}", GENERAL)
    found = "=SUMPRODUCT(vehicle_bounds_match,vehicle_bounds_vehicle_class)"
    sheet.result("quote_vehicle_class", "Vehicle class", found, GENERAL)
    return "quote_vehicle_class"


def add_quote(report: Report, study: MotorStudy) -> None:
    tariff, tables, vehicles = study.tariff, _tables(study.tariff), _vehicles(study.tariff)
    sheet = report.sheet("Quote", "Quote a risk", 8)
    sheet.note(
        "Fill in the shaded cells. This sheet uses Excel's own formulas, and needs no add-in."
    )
    needed = {"area", *tariff.columns, *(vehicles.columns if vehicles else ())}
    risk = {name: value for name, value in study.example.items() if name in needed}
    choices: dict[str, str | tuple[str, ...]] = {}
    choices |= quoting.level_choices({tables[n]: m.rating for n, m in tariff.models.items()})
    for place, column in enumerate(vehicles.columns if vehicles else ()):
        if vehicles and column in vehicles.ranks:
            choices[column] = f"vehicle_{place}_level"
    if tariff.movers is not None:
        risk["mover"], choices["mover"] = "no", ANSWERS if tariff.propensity else ANSWERS[:2]
    if any(each.key == "origin" for each in tariff.zonings):
        risk["previous_area"] = ""
    sheet.heading("Risk")
    inputs = quoting.risk_inputs(sheet, risk, choices)
    if tariff.movers is not None:
        sheet.note(
            "mover says whether the holder has just changed area. If it is unknown, the two "
            "frequencies are mixed by the chance of a move. A blank previous_area is the area."
        )
    _price(sheet, tariff, inputs)

    sheet.heading("Look-ups")
    area = f'{inputs["area"]}&""'
    previous = inputs.get("previous_area")
    codes = {"area": area, "origin": f'IF({previous}&""="",{area},{previous}&"")'}
    for each in tariff.zonings:
        inputs[each.column] = zone_of(sheet, each.column, label_of(each.column), codes[each.key])
    if vehicles:
        inputs["vehicle_class"] = _vehicle_class(sheet, vehicles, inputs)
    for column, value in tariff.fixed.items():
        inputs[column] = f"quote_{column}"
        sheet.input(inputs[column], "Trend: years ahead" if value == 0 else "Level of year", value)
    for name, model in tariff.models.items():
        title = _TITLES[name] if tariff.movers else "Yearly frequency"
        sheet.heading(title)
        own = dict(inputs)
        if "mover" in model.rating.columns:
            own["mover"] = f"{name}_status"
            sheet.value(own["mover"], "Mover", "yes" if name == "mover" else "no", TEXT)
        quoting.live_rating(sheet, f"{name}_rate", title, model.rating, tables[name], own)


def _price(sheet: Sheet, tariff: MotorTariff, inputs: dict[str, str]) -> None:
    sheet.heading("Price")
    frequency = "=stayer_rate"
    if tariff.movers is not None:
        status = inputs["mover"]
        unknown = f'IF({status}="unknown",propensity_rate,NA())' if tariff.propensity else "NA()"
        chance = f'=IF({status}="yes",1,IF({status}="no",0,{unknown}))'
        sheet.result("quote_mover_share", "Weight of the mover's frequency", chance, PERCENT)
        # A model that has no weight may lack the risk's level without stopping the price.
        mixed = "quote_mover_share*mover_rate+(1-quote_mover_share)*stayer_rate"
        frequency = f'=IF({status}="no",stayer_rate,IF({status}="yes",mover_rate,{mixed}))'
    sheet.result("quote_frequency", "Expected claims a year", frequency, FINE, strong=True)
    sheet.input("quote_claim_cost", "Your average cost of a claim", None, note="optional")
    premium = '=IF(ISNUMBER(quote_claim_cost),quote_frequency*quote_claim_cost,"")'
    sheet.result("quote_premium", "Pure premium", premium, strong=True)
    quoting.unpriced_warning(sheet, "quote_frequency")
