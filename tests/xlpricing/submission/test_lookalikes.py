"""Columns, rows and figures that look like something they are not."""

import pytest

from xlpricing import PricingError
from xlpricing.submission import read_claims, read_index, read_premiums, read_submission

CLEAN = [(2019, 1250), (2019, 830), (2020, 2400), (2021, 615)]
PAID_AND_RESERVE = "2019;1250;0\n2019;700;130\n2020;400;2000\n2021;0;615"
INCURRED = "2019;1250\n2019;830\n2020;2400\n2021;615"


def pairs(claims):
    return [(claim.year, claim.amount) for claim in claims.claims]


def kinds(part):
    return [flag.kind for flag in part.account.flags]


@pytest.mark.parametrize(
    "headers",
    [
        "Montant réglé;Montant restant",
        "Importe pagado;Importe por pagar",
        "Importo pagato;Importo da pagare",
        "Zahlungen;Rückst.",
        "Betrag bezahlt;Betrag offen",
        "Bezahlt;Reserviert",
        "Monto pagado;Monto reservado",
        "Somme pagate;Somme riservate",
        "Payé;Restant",
        "Claims paid;Claims pending",
        "Paid;Outst.",
        "Settled;Unsettled amount",
        "Payments;Year end reserve",
        "Réglé;Provision fin exercice",
        "Paid;Reserve at valuation date",
    ],
)
def test_a_reserve_by_another_name_is_added(headers, text_file):
    assert pairs(read_claims(text_file(f"Year;{headers}\n{PAID_AND_RESERVE}"))) == CLEAN


@pytest.mark.parametrize(
    "text",
    [
        f"Year;Amount paid;Amount due\n{PAID_AND_RESERVE}",
        f"Jahr;Entschädigung;offen\n{PAID_AND_RESERVE}",
        "Année;Réglé;Évaluation\n2019;1250000;0\n2019;700000;130000\n2020;400000;2000000",
        "Anno;Valore immobile;Pagato\n2019;9000;1250\n2020;7000;830",
        "Year;Paid;Outstanding;Reinsurer incurred\n2019;1250;0;550\n2020;700;130;130",
        "Year;Paid;Reserve\n2019;1250;0\n2019;700;-130\n2020;2000;-400",
        "Jahr;Schaden;EUR\n2019;4737;1250\n2019;4211;830\n2020;5102;2400\n2021;6020;615",
        "Année;Montant matériel;Corporel\n2019;12;1238\n2020;30;800",
    ],
)
def test_an_amount_that_its_neighbours_belie_is_asked_for(text, text_file):
    with pytest.raises(PricingError, match=r"could each be the amount.*--amount"):
        read_claims(text_file(text))


@pytest.mark.parametrize(
    "text",
    [
        "Year;Amount;Paid\n2019;1250;1250\n2019;830;700\n2020;2400;400\n2021;615;0",
        "Exercice;Coût total;dont provision\n2019;1250;0\n2019;830;130\n2020;2400;9\n2021;615;615",
        "Year;Loss\n19/20;1250\n19/20;830\n20/21;2400\n21/22;615",
        f"Year;Loss & LAE\n{INCURRED}",
        f"Année;Charge frais inclus\n{INCURRED}",
        "Run date;Year;Loss\n" + "\n".join(f"31/12/2023;{row}" for row in INCURRED.splitlines()),
        "Year;Kind;Loss\n2019;Partial;1250\n2019;Total;830\n2020;Total;2400\n2021;Partial;615",
        "Year;Line;Loss\n2019;Fire;1250\n2019;Total;1250\n2019;Storm;830\n2019;Total;830\n"
        "2020;Fire;2400\n2020;Total;2400\n2021;Fire;615\n2021;Total;615",
        "Year;Incurred 1;Incurred 2;Incurred 3\n2019;1000;1100;1250\n2019;900;800;830\n"
        "2020;2000;2400;\n2021;615;;",
    ],
)
def test_the_clean_claims(text, text_file):
    assert pairs(read_claims(text_file(text))) == CLEAN


@pytest.mark.parametrize(
    "text",
    [
        "Year;Incurred victim 1;Incurred victim 2\n2019;600;650\n2019;400;430\n2020;1000;1400\n"
        "2021;300;315",
        "Year;Payment 1;Payment 2;Reserve\n2019;600;650;0\n2019;300;400;130\n2020;200;200;2000\n"
        "2021;5;10;600",
        "Year;Paid 2020;Paid 2021;Reserve 2020;Reserve 2021\n2019;450;300;800;500\n"
        "2019;200;100;600;530\n2020;300;100;2000;2000\n2021;;15;;600",
    ],
)
def test_parts_are_not_taken_for_valuations_and_a_reserve_counts_once(text, text_file):
    path = text_file(text)
    with pytest.raises(PricingError, match="--repeated sum"):
        read_claims(path)
    assert pairs(read_claims(f"{path}#repeated=sum")) == CLEAN


@pytest.mark.parametrize(
    "header",
    ["Importe (miles €)", "Importo (Euro/1000)", "Importo €/mgl", "Loss [k]", "Loss (Th. EUR)"],
)
def test_thousands(header, text_file):
    claims = read_claims(text_file(f"Year;{header}\n{INCURRED}"))
    assert pairs(claims) == [(year, 1000 * amount) for year, amount in CLEAN]


@pytest.mark.parametrize(
    "top", ["Año;Importe (m€)", "Année;Montant KDH", "Großschäden > T€ 500\nJahr;Aufwand"]
)
def test_a_unit_that_may_mean_two_things_is_asked_for(top, text_file):
    with pytest.raises(PricingError, match=r"unit is unclear.*--unit"):
        read_claims(text_file(f"{top}\n{INCURRED}"))


@pytest.mark.parametrize("first_reserve", ["700\nA;2019;2020;500;200", "700\nA;2019;2020;500;-500"])
def test_yearly_payments_add_up_with_the_latest_reserve_or_its_movements(first_reserve, text_file):
    path = text_file(f"Claim no;Year;As at;Paid;Reserve\nA;2019;2019;300;{first_reserve}")
    claims = read_claims(f"{path}#repeated=sum")
    assert pairs(claims) == [(2019, 300 + 500 + 200)]
    assert sum(row.amount for row in claims.account.rows if row.used) == 1000


def test_the_mend_for_negative_amounts_keeps_the_reserve(text_file):
    path = text_file("Year;Paid;Reserve\n2019;-700;-130\n2020;-400;-2000")
    with pytest.raises(PricingError, match='--amount "-Paid - Reserve"'):
        read_claims(f"{path}#amount=Paid + Reserve")
    assert pairs(read_claims(f"{path}#amount=-Paid - Reserve")) == CLEAN[1:3]


@pytest.mark.parametrize(
    ("text", "option"),
    [
        ("Year;Loss;Cy\n2019;900;eur\n2020;700;usd\n2021;800;eur", "--rates"),
        ("Claim no;Year;Loss\nA1;2019;9\nA1;2019;9\nB2;2020;7\nB2;2020;7", "--repeated"),
    ],
)
def test_questions(text, option, text_file):
    with pytest.raises(PricingError, match=option):
        read_claims(text_file(text))


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("Year;Loss 100%;Our share\n2019;900;50%\n2020;700;100%", ["column_not_used"]),
        ("Year;Loss 100%;Our share\n2019;900;100%\n2020;700;100%", []),
        ("Year;Loss;Exchange rate\n2019;900;0.92\n2020;700;1", ["column_not_used"]),
        ("Year;Loss EUR;Exchange rate\n2019;900;0.92\n2020;700;1", []),
        ("Year;Loss\n2019;900\n2020;700\n\nPremiums\n2019;40000\n2020;42000", ["section"]),
        ("Date;Insured;Loss\n2019-03-14;Mill;900\n2019-03-14;Mill;70", ["split_claim"]),
        ("Date;Insured;Loss\n2019-03-14;Mill;900\n2019-03-14;Inn;70", []),
    ],
)
def test_warnings(text, flags, text_file):
    assert kinds(read_claims(text_file(text))) == flags


def test_amounts_of_one_length_beside_codes(text_file):
    text = "Year;Loss;Site\n2019;1251;75011\n2019;1830;69003\n2020;2404;13008\n2021;1615;59000"
    assert list(read_claims(text_file(text)).amounts) == [1251, 1830, 2404, 1615]


def test_ibnr_among_the_claims_is_pointed_out(text_file):
    claims = read_claims(text_file("Year;Name;Loss\n2019;Mill;900\n2020;Inn;700\n2020;IBNR;800"))
    assert [(flag.kind, flag.rows) for flag in claims.account.flags] == [("lump", (4,))]


def test_a_claim_free_first_year_is_pointed_out_unless_premiums_count_it(text_file):
    claims = text_file(f"Year;Loss\n2018;no losses\n{INCURRED}")
    premiums = text_file("Year;EPI\n2018;9000\n2019;9000\n2020;9000\n2021;9000", "epi.csv")
    assert pairs(read_claims(claims)) == CLEAN
    assert "lists 2018 without a claim" in read_submission(claims).warnings[0]
    assert read_submission(claims, premiums).warnings == []


@pytest.mark.parametrize(
    "text",
    [
        "in TEUR;2019;2020\nPrämie;5;6",
        "Year;Premium;Premium growth\n2019;5000;3%\nEPI 2020;6000;20%",
        "Period;GNPI\n01/07/2019-30/06/2020;5000\n01/07/2020-30/06/2021;6000",
    ],
)
def test_premiums(text, text_file):
    assert read_premiums(text_file(text)).by_year() == {2019: 5000, 2020: 6000}


@pytest.mark.parametrize(
    ("header", "flags"),
    [("Reinsurance premium", ["treaty_premium"]), ("Premium gross of reinsurance", [])],
)
def test_the_treatys_own_premium_is_pointed_out(header, flags, text_file):
    assert kinds(read_premiums(text_file(f"Year;{header}\n2019;50\n2020;60"))) == flags


def index_file(text_file, figures):
    return text_file("Year,Index\n" + "\n".join(f"{2015 + i},{x}" for i, x in enumerate(figures)))


@pytest.mark.parametrize(
    "figures",
    [
        (1.015, 1.021, 1.018, 1.012, 1.026, 1.022),  # each year on the one before
        (1.104, 1.082, 1.061, 1.04, 1.02),  # factors to next year's money
        (121.9, 119.5, 117.2, 114.9, 112.6),
        (1.03, 1.03, 1.03),
        (3, 3, 3),
        (0.03, 0.03, 0.03),
    ],
)
def test_figures_that_do_not_climb_are_not_taken_for_levels(figures, text_file):
    with pytest.raises(PricingError, match="--basis"):
        read_index(index_file(text_file, figures))


@pytest.mark.parametrize(
    "figures", [(100, 100, 100), (100, 99.8, 99.1, 99.5), (1.005, 1.02, 1.018, 1.05, 1.09)]
)
def test_flat_and_falling_levels(figures, text_file):
    assert read_index(index_file(text_file, figures)).values == figures
