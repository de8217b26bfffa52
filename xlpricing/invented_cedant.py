"""The files of an invented cedant, for the demo. No real company or loss is behind them."""

import datetime

import numpy as np

NAME = "Example Mutual (invented data)"
FIRST_YEAR, PRICED_YEAR = 2015, 2027
REPORTING_THRESHOLD = 500_000
LAYERS = (
    "2.5M xs 2.5M, AAD 1M, 4@0%",
    "5M xs 5M, 2@100%",
    "10M xs 10M, 1@100%",
    "20M xs 20M, 1@100%",
)

_INFLATION = (0.011, 0.016, 0.022, 0.019, 0.012, 0.034, 0.068, 0.052, 0.029, 0.024, 0.022, 0.022)
_RISKS = (
    "Warehouse",
    "Sawmill",
    "Hotel",
    "Bakery",
    "Plastics plant",
    "School",
    "Cold store",
    "Shopping centre",
    "Print works",
    "Farm buildings",
)
_CAUSES = ("fire", "fire", "fire", "explosion", "lightning")


def files(seed: int = 2) -> dict[str, str]:
    """The text of claims.csv, premiums.csv and index.csv, laid out as a cedant might."""
    random = np.random.default_rng(seed)
    years = range(FIRST_YEAR, PRICED_YEAR + 1)
    index = 100 * np.cumprod([1.0, *np.add(_INFLATION, 1)])
    size = 0.975 ** np.arange(len(years))[::-1]
    premiums = 240e6 * size * index / index[-1]

    rows, total = [], 0
    for year, level, share in zip(years[:-1], index, size, strict=False):
        # In the priced year's money: 14 claims a year over 500,000, with a GPD excess.
        draws = random.random(random.poisson(14 * share))
        amounts = (500_000 + 520_000 * (draws**-0.55 - 1) / 0.55) * level / index[-1]
        amounts = amounts[amounts >= REPORTING_THRESHOLD].round(-2).astype(int)
        days = np.sort(random.integers(365, size=amounts.size))
        for number, (amount, day) in enumerate(zip(amounts, days, strict=True), 1):
            date = datetime.date(year, 1, 1) + datetime.timedelta(int(day))
            paid = int(round(amount * min(1, 0.3 * (PRICED_YEAR - year)), -2))
            what = f"{random.choice(_RISKS)} {random.choice(_CAUSES)}"
            rows.append(f"F{year}-{number:02},{date},{what},{paid},{amount - paid},{amount}")
            total += amount
    claims = [
        f"{NAME}: large fire losses",
        "",
        "Claim number,Date of loss,Description,Paid,Outstanding,Incurred",
        *rows,
        f"Total,,,,,{total}",
    ]
    income = [f"{year},{value:.0f}" for year, value in zip(years, premiums.round(-4), strict=True)]
    levels = [f"{year},{value:.1f}" for year, value in zip(years, index, strict=True)]
    texts = {
        "claims.csv": claims,
        "premiums.csv": ["Year,Premium", *income],
        "index.csv": ["Year,Index", *levels],
    }
    return {name: "\n".join(lines) + "\n" for name, lines in texts.items()}
