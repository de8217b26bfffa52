"""The motor and flood workbooks, from small and untidy files."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from udfs import CellError, tariff_jobs
from udfs.recalc import recalculate
from workbook_templates.kit.writer import write
from workbook_templates.tariff import flood, motor
from workbook_templates.tariff.zoned.maps import Atlas
from xlpricing.errors import PricingError
from xlpricing.tariff.flood import job as flood_job
from xlpricing.tariff.jobs import read_job
from xlpricing.tariff.motor import job as motor_job
from xlpricing.zoning.areas import area_table

QUICK = {"trees": 10, "leaf": 5, "split_features": 4, "neighbours": 8, "power": 1, "folds": 3}


def job_file(folder, kind, demo, suffix, files=(), **more):
    for name, table in (dict(demo.files) | dict(files)).items():
        table.to_csv(folder / name, index=False)
    return tariff_jobs.new(kind, folder / f"job.{suffix}", values=demo.settings | QUICK | more)


def square(x, y):
    return [[x - 9, y - 9], [x + 9, y - 9], [x + 9, y + 9], [x - 9, y + 9], [x - 9, y - 9]]


@pytest.fixture(scope="module")
def motor_book(tmp_path_factory):
    folder, demo = tmp_path_factory.mktemp("motor"), motor_job.demo(9000, 190)
    policies, communes = demo.files["motor_policies.csv"], demo.files["motor_communes.csv"]
    busiest = list(policies["commune"].value_counts().index[:3])
    communes.loc[communes["commune"] == busiest[0], ["x", "y"]] = np.nan
    communes["land"] = np.where(communes["x"] > 540, "=island", "mainland")
    policies["old_zone"] = policies["commune"].str[0]
    policies["commune"] = policies["commune"].astype(str)
    policies.loc[(policies["commune"] == busiest[2]) & (policies["start"] < "2020"), "commune"] = (
        "gone"
    )
    files = {
        "motor_communes.csv": communes[communes["commune"] != busiest[1]],
        "merged.csv": pd.DataFrame({"old": ["gone"], "new": [busiest[2]]}),
    }
    more = {
        "model": "split_and_origin",
        "smoothing": "forest_distance",
        "zones": 4,
        "least_share": 0.1,
        "territory_column": "land",
        "current_zone_column": "old_zone",
        "merged_areas": "merged.csv",
        "mover_window": "year",
        "validation_splits": 1,
    }
    settings = read_job("motor", job_file(folder, "motor", demo, "xlsx", files, **more))
    study = motor_job.run(settings)
    book = motor.build(study, settings)
    maps = next(sheet for sheet in book.sheets if sheet.name == "Maps")
    return study, write(book), busiest, len(maps.drawings)


def test_the_motor_workbook_is_whole_and_lists_the_areas_that_lack_something(motor_book):
    study, content, busiest, maps = motor_book
    found = recalculate(content)
    assert found.errors == {}
    listed = {row[0]: row[1] for row in found.read("area_checks")[1:]}
    assert listed == {busiest[0]: "no coordinates", busiest[1]: "not in the area table"}
    assert {"01001", "2A001"} <= {row[0] for row in found.read("areas_area")}
    assert "gone" not in study.areas.codes
    assert study.comparison["model"].nunique() == 6
    assert maps == 11


@pytest.mark.parametrize(
    ("mover", "previous", "age", "group"),
    [
        ("no", None, 25.5, 27),
        ("yes", "2A001", 26, 34),
        ("unknown", "01002", 80, 28),
        ("yes", None, 18, 99),
    ],
)
def test_the_motor_quote_equals_pythons(motor_book, mover, previous, age, group):
    study, content, *_ = motor_book
    risk = {
        "area": "01001",
        "mover": mover,
        "previous_area": previous,
        "driver_age": age,
        "vehicle_group": group,
    }
    sheet = recalculate(content, {f"risk_{name}": value for name, value in risk.items()})
    python = study.tariff.frequency(pd.DataFrame([study.example | risk]))[0]
    assert sheet.read("quote_frequency") == pytest.approx(python, rel=1e-12)


@pytest.mark.parametrize(
    "change", [{"risk_area": "1001"}, {"risk_mover": "maybe"}, {"risk_vehicle_group": None}]
)
def test_an_input_that_the_motor_tariff_does_not_know_gives_no_price(motor_book, change):
    assert isinstance(recalculate(motor_book[1], change).read("quote_frequency"), CellError)


def test_the_motor_command_on_a_bare_table(tmp_path, cli):
    demo = motor_job.demo(1500, 20)
    table = demo.files["motor_policies.csv"].assign(years=1.0)
    table["n"] = np.random.default_rng(0).poisson(0.1, len(table))
    table.to_csv(tmp_path / "p.csv", index=False)
    values = {"policies": "p.csv", "area_column": "commune", "exposure_column": "years"}
    values |= {"claim_count_column": "n", "try_boosting": False}
    run = cli("tariff", "motor", tariff_jobs.new("motor", tmp_path / "job.toml", values=values))
    assert run.status == 0
    assert "Mobility is not studied" in run.out
    quoted = recalculate(tmp_path / "job_tariff.xlsx").read("quote_frequency")
    assert quoted == pytest.approx(table["n"].mean(), rel=0.05)


@pytest.fixture(scope="module")
def flood_book(tmp_path_factory):
    folder, demo = tmp_path_factory.mktemp("flood"), flood_job.demo(60_000, 120)
    postcodes, dwellings = demo.files["flood_postcodes.csv"], demo.files["flood_dwellings.csv"]
    dwellings["rooms"] = dwellings["risk"] % 7 + 1
    dwellings["dwelling"] = (
        dwellings["dwelling"]
        .astype(str)
        .mask((dwellings["dwelling"] == "house") & (dwellings["year"] < 2016), "villa")
    )
    features = [
        {
            "properties": {"name": "x", "code": code},
            "geometry": {"type": "Polygon", "coordinates": [square(x, y)]},
        }
        for code, x, y in postcodes[["postcode", "x", "y"]].to_numpy()
    ]
    (folder / "shapes.geojson").write_text(json.dumps({"features": features}), encoding="utf-8")
    communes = postcodes.assign(commune="c" + postcodes["postcode"])
    files = {
        "flood_postcodes.csv": communes.drop(columns="postcode"),
        "map.csv": communes[["commune", "postcode"]],
        "recodes.csv": pd.DataFrame({"factor": ["dwelling"], "old": ["villa"], "new": ["house"]}),
    }
    more = {
        "factors": ["dwelling", "size", "occupant", "rooms"],
        "interactions": ["dwelling * size"],
        "criterion": "none",
        "recodes": "recodes.csv",
        "commune_map": "map.csv",
        "area_code_column": "commune",
        "boundaries": "shapes.geojson",
        "x_column": None,
        "y_column": None,
        "smoothing": "forest",
        "zones": 3,
        "fold_by": "event",
    }
    settings = read_job("flood", job_file(folder, "flood", demo, "toml", files, **more))
    study = flood_job.run(settings)
    return study, write(flood.build(study, settings)), settings


@pytest.mark.parametrize(
    ("area", "dwelling", "occupant", "rooms"),
    [
        ("01000", "house", "lodger", 1),
        ("01450", "flat", "tenant", 4),
        ("02785", "house", "owner", 9),
    ],
)
def test_the_flood_quote_equals_pythons(flood_book, area, dwelling, occupant, rooms):
    study, content, _ = flood_book
    risk = {
        "area": area,
        "dwelling": dwelling,
        "size": "large",
        "occupant": occupant,
        "rooms": rooms,
    }
    sheet = recalculate(content, {f"risk_{name}": value for name, value in risk.items()})
    assert sheet.errors == {}
    python = study.tariff.premium(pd.DataFrame([risk]))[0]
    assert sheet.read("quote_premium") == pytest.approx(python, rel=1e-12)


def test_a_recoded_level_is_gone_and_outlines_place_the_areas(flood_book):
    study, content, _ = flood_book
    assert isinstance(
        recalculate(content, {"risk_dwelling": "villa"}).read("quote_premium"), CellError
    )
    assert study.areas.geography._located.all()
    assert any("no hazard model" in line for line in study.summary)


def test_a_file_that_is_no_geojson_is_refused(flood_book):
    settings = flood_book[2]
    with pytest.raises(PricingError, match="not a GeoJSON"):
        flood_job.run(flood_job.Settings(**vars(settings) | {"boundaries": settings.recodes}))


@pytest.mark.parametrize("outlined", [False, True])
def test_a_map_has_north_up_and_each_area_in_its_colour(outlined):
    table = pd.DataFrame({"code": ["north", "south"], "x": [0.0, 0], "y": [20.0, 0]})
    outlines = {0: [np.array(square(0, 20))], 1: [np.array(square(0, 0))]} if outlined else {}
    atlas = Atlas(area_table(table, "code", x="x", y="y", degrees=False), outlines)
    picture = np.asarray(Image.open(io.BytesIO(atlas.zones("", np.array([2, 1]))))).astype(int)
    middle = picture[:, int(0.425 * picture.shape[1])]
    redness = middle[:, 0] - middle[:, 2]
    assert np.flatnonzero(redness > 80).max() < np.flatnonzero(redness < -80).min()
