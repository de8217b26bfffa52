"""Random claims under random combinations of the habits that cedants have."""

import csv
import datetime
import random

from xlpricing import PricingError
from xlpricing.submission import read_claims

WORDS = [
    ("Claim no", "Date of loss", "Year", "Insured", "Paid", "Outstanding", "Incurred", "Total"),
    (
        "N° dossier",
        "Date sinistre",
        "Exercice",
        "Assuré",
        "Réglé",
        "Provision",
        "Coût",
        "Sous-total",
    ),
    ("Schaden-Nr", "Schadentag", "Jahr", "Name", "Zahlung", "Reserve", "Aufwand", "Summe"),
    ("Expediente", "Fecha", "Año", "Asegurado", "Pagado", "Pendiente", "Importe", "Suma"),
    ("Pratica", "Data evento", "Anno", "Assicurato", "Pagato", "Riserva", "Costo", "Totale"),
]
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%y", "%Y%m%d"]
NAMES = ["Mill", "Total SA", "Smith, Sons; Co", "Summer camp", "Total loss", "2019 Holdings", "Max"]


def write(seed, path):
    """Write a file, and return the years and amounts that it holds."""
    draw = random.Random(seed)

    def coin(chance=0.5):
        return draw.random() < chance

    number, date, year, name, paid, unpaid, incurred, total = draw.choice(WORDS)
    marks, unit = draw.choice([".,", ",.", ", ", ".'"]), draw.choice([1, 1, 1000])
    style = draw.choice([",.2f", ".2f", ",.0f", ".0f"])
    dress, spelling = draw.choice(["{}", "{} €", "€{}"]), draw.choice(DATES)
    columns = [
        draw.choice([date, year]),
        *draw.choice([[incurred], [paid, unpaid], [paid, unpaid, incurred]]),
    ]
    columns += [number] * coin() + [name] * coin()
    draw.shuffle(columns)
    merged, subtotals, blanks = year in columns and coin(0.4), coin(0.4), coin(0.3)
    label = draw.choice([column for column in columns if column in (date, year, name, number)])
    labelled = coin(0.7)

    def line(cells, first, second):
        for column, value in ((paid, first), (unpaid, second), (incurred, first + second)):
            cells[column] = dress.format(format(value, style).translate(str.maketrans(".,", marks)))
        return [cells.get(column, "") for column in columns]

    rows = [["Large losses as at 31/12/2024"], []] * coin() + [["in thousands"]] * (unit > 1)
    rows.append(columns)
    claims, parts = [], []
    for when in range(2015, 2015 + draw.randint(2, 8)):
        start = len(parts)
        for place in range(draw.randint(1, 6)):
            amount = round(5e5 * draw.paretovariate(1.5) / unit)
            first = draw.choice([amount, draw.randint(0, amount)])
            parts.append((first, amount - first))
            claims.append((when, amount * unit))
            day = datetime.date(when, draw.randint(1, 12), draw.randint(1, 28))
            cells = {
                number: f"C{len(parts)}",
                date: day.strftime(spelling),
                name: draw.choice(NAMES),
            }
            rows.append(line(cells | {year: "" if merged and place else when}, *parts[-1]))
        if subtotals:
            sums = map(sum, zip(*parts[start:], strict=True))
            rows.append(line({label: f"{total} {when}" * labelled}, *sums))
        rows += [[]] * blanks
    if coin():
        rows.append(line({label: total * labelled}, *map(sum, zip(*parts, strict=True))))
    rows += [["* provisional, see the letter of 3 March"]] * coin(0.3)
    with path.open("w", encoding=draw.choice(["utf-8", "cp1252", "utf-16"]), newline="") as file:
        csv.writer(file, delimiter=draw.choice(",;\t")).writerows(rows)
    return claims


def test_the_claims_come_back_or_the_decimal_mark_is_asked_for(tmp_path):
    for seed in range(200):
        expected = write(seed, tmp_path / "claims.csv")
        try:
            found = read_claims(tmp_path / "claims.csv").claims
        except PricingError as error:
            assert "--decimal point or" in str(error), seed
        else:
            assert [(claim.year, claim.amount) for claim in found] == expected, seed
