import hashlib
import json

import numpy as np
import openpyxl
import pytest
from scipy import integrate, optimize, stats

AMOUNTS = [120, 300, 150, 900, 210, 105, 480, 130]


def claims_file(folder, amounts=AMOUNTS):
    rows = "".join(f"{2019 + place % 4},{amount}\n" for place, amount in enumerate(amounts))
    (folder / "claims.csv").write_text(f"Year,Amount\n{rows}")
    return folder / "claims.csv"


def cells(workbook, name):
    [(sheet, area)] = workbook.defined_names[name].destinations
    found = workbook[sheet][area]
    return [row[0] for row in found] if isinstance(found, tuple) else [found]


def agrees_with_its_workbook(cli, path, quote):
    """The printed prices, the cached ones and those calculated anew are the same."""
    run = cli("recalc", path, "--json")
    again = json.loads(run.out)
    assert (run.status, again["errors"]) == (0, {})
    cached = openpyxl.load_workbook(path, data_only=True)
    for key in ("burning_cost", "expected_loss", "premium"):
        for cell, layer in zip(cells(cached, f"quote_{key}"), quote["layers"], strict=False):
            assert again["cells"][f"Quote!{cell.coordinate}"] == pytest.approx(layer[key], rel=1e-9)
            assert cell.value == pytest.approx(layer[key], rel=1e-12)
    return cached


@pytest.mark.parametrize(
    ("file", "name", "threshold", "join", "layers", "years"),
    [
        ("danish_fire.csv", "danish", 1, 10, [(30, 20), (150, 50)], 11),
        ("secura.csv", "secura", 1.2e6, 2.5e6, [(2e6, 3e6), (5e6, 5e6)], 14),
    ],
)
def test_real_claims(cli, data, real_claims, tmp_path, file, name, threshold, join, layers, years):
    terms = [word for c, d in layers for word in ("--layer", f"{c:.0f} xs {d:.0f}")]
    options = ["--threshold", threshold, "--tail-threshold", join, "--model", "lognormal", *terms]
    run = cli("quote", data / file, *options, "-o", tmp_path / "a.xlsx", "--json")
    quote, claims = json.loads(run.out), np.array(real_claims[name])
    assert (quote["claims"], quote["years"], quote["threshold"]) == (claims.size, years, threshold)
    assert quote["frequency"] == pytest.approx(claims.size / years)
    assert {"No index is given: nothing is revalued."} <= set(quote["warnings"])
    assert any("equal exposure" in warning for warning in quote["warnings"])

    logs = np.log(claims / threshold)

    def minus_loglik(guess):
        law = stats.norm(guess[0], np.exp(guess[1]))
        return logs.size * law.logsf(0) - law.logpdf(logs).sum()

    mu, log_sigma = optimize.minimize(minus_loglik, [0, 0], method="Nelder-Mead", tol=1e-7).x
    body = stats.norm(mu, np.exp(log_sigma))
    reach = claims.size / years * body.sf(np.log(join / threshold)) / body.sf(0)
    xi, _, sigma = stats.genpareto.fit(claims[claims > join] / join - 1, floc=0)
    tail = stats.genpareto(xi, join, sigma * join)
    for (limit, attachment), layer in zip(layers, quote["layers"], strict=True):
        assert (layer["limit"], layer["attachment"]) == (limit, attachment)
        burnt = np.clip(claims - attachment, 0, limit).sum() / years
        modelled = reach * integrate.quad(tail.sf, attachment, attachment + limit)[0]
        assert layer["burning_cost"] == pytest.approx(burnt)
        assert layer["expected_loss"] == pytest.approx(modelled, rel=2e-3)
    agrees_with_its_workbook(cli, tmp_path / "a.xlsx", quote)


def test_a_workbook_of_claims_is_quoted_in_french_with_its_audit_trail(cli, tmp_path, monkeypatch):
    source = openpyxl.Workbook()
    source.active.append(["Year", "Gross", "Net", "Description"])
    for place, amount in enumerate(AMOUNTS):
        source.active.append([2019 + place % 4, amount, amount / 2, "x"])
    source.active["D2"].value, source.active["D2"].data_type = "=1+1", "s"
    source.save(tmp_path / "losses.xlsx")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "losses_quote.xlsx").write_text("an earlier one")
    layers = ["--layer", "500 xs 200, AAD 50, 1@100%", "--layer", "unlimited xs 700, AAL 5000"]
    options = ["--amount", "Gross", "--language", "fr", "--brokerage", "10%", "--income", "20k"]
    quote = json.loads(cli("quote", "losses.xlsx", *layers, *options, "--json").out)
    assert quote["model"].startswith("Auto(")
    assert (quote["threshold"], quote["layers"][1]["limit"]) == (105, "unlimited")
    first = quote["layers"][0]
    assert (first["aad"], first["reinstatements"]) == (50, "1@100%")
    assert first["rate"] == pytest.approx(first["technical_premium"] / 0.9 / 20_000)

    assert quote["workbook"] == "losses_quote_2.xlsx"
    assert cli("recalc", quote["workbook"]).status == 0
    book = openpyxl.load_workbook(quote["workbook"], data_only=True)
    page = book.worksheets[0]
    assert (page.title, page.page_setup.fitToHeight or 1) == ("Cotation", 1)
    words = " ".join(str(cell) for row in page.values for cell in row)
    assert hashlib.sha256((tmp_path / "losses.xlsx").read_bytes()).hexdigest() in words
    assert "rien n'est revalorisé" in words
    assert cells(book, "claim_description")[0].value == "=1+1"
    assert cells(book, "claims_read_total")[0].value == sum(AMOUNTS)


def test_the_legacy_price_is_poisson_times_pareto(cli, tmp_path):
    options = ["--threshold", 100, "--model", "Pareto", "--layer", "800 xs 200"]
    run = cli("quote", claims_file(tmp_path), *options, "-o", tmp_path / "a.xlsx")
    alpha = 8 / np.log(np.array(AMOUNTS) / 100).sum()
    loss = 2 * 100**alpha * (1000 ** (1 - alpha) - 200 ** (1 - alpha)) / (1 - alpha)
    row = next(line for line in run.out.splitlines() if line.startswith("800 xs 200"))
    assert row.split()[3:5] == ["272.5", f"{loss:.6g}"]


LAYER = ["--layer", "500 xs 200"]


@pytest.mark.parametrize(
    ("amounts", "options", "reason"),
    [
        ([120, 300], LAYER, "claims.csv: Too few claims: 2"),
        ([150] * 8, LAYER, "all equal"),
        ([*AMOUNTS, -40], LAYER, "row 10"),
        ([*AMOUNTS, "12O"], LAYER, "row 10"),
        (AMOUNTS, ["--layer", "50 xs 50"], "--threshold"),
        ([*AMOUNTS, 1e6], ["--layer", "unlimited xs 200", "--model", "pareto"], "infinite"),
        (AMOUNTS, ["--layer", "500 over 200"], "limit xs an attachment"),
        (AMOUNTS, [*LAYER, "--threshold", "-5"], "--threshold is '-5'"),
        (AMOUNTS, [*LAYER, "--threshold", "nan"], "--threshold is 'nan'"),
        (AMOUNTS, [*LAYER, "--model", "gpd", "--tail-threshold", 5000], "lower the tail threshold"),
        (AMOUNTS, [*LAYER, "--model", "cauchy"], "choose from auto, pareto"),
        (AMOUNTS, [*LAYER, "--brokerage", 10], "--brokerage is '10'"),
        (AMOUNTS, [*LAYER, "--language", "de"], "en or fr"),
        (AMOUNTS, [*LAYER, "--kind", "life"], "property, catastrophe, liability"),
    ],
)
def test_bad_input_gets_one_message_and_no_file(cli, tmp_path, amounts, options, reason):
    run = cli(
        "quote", claims_file(tmp_path, amounts), *options, "-o", tmp_path / "a.xlsx", "--json"
    )
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1)
    assert reason in run.err
    assert [path.name for path in tmp_path.iterdir()] == ["claims.csv"]


def test_no_file_is_overwritten_unasked_nor_a_source_at_all(cli, tmp_path):
    claims, taken = claims_file(tmp_path), tmp_path / "a.xlsx"
    taken.write_text("mine")
    assert "--force" in cli("quote", claims, *LAYER, "-o", taken).err
    assert "files to read" in cli("quote", claims, *LAYER, "-o", claims, "--force").err
    assert ".xlsx" in cli("quote", claims, *LAYER, "-o", tmp_path / "a.xls").err
    assert taken.read_text() == "mine"
