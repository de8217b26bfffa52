"""Each formula's example with arguments spoilt, as a slip of the mouse or keyboard spoils them."""

import random

from udfs import CellError
from udfs.cells import as_rows

ODD_CELLS = [
    *(None, "", "n/a", "unlimited", "1,234", "=1+1", "x" * 300, True, False),
    *(CellError("#N/A"), 0, -1, -1e6, 0.5, 1, 3, 1e4, 1e9, 1e15, 1e300, -1e300, 1e-9, 1e-300),
]
ODD_MODELS = [
    "Pareto(alpha=0.001, threshold=1e-300)",
    "Pareto(alpha=1e300, threshold=1)",
    "GPD(xi=-5, sigma=1e-9, threshold=1)",
    "GPD(xi=50, sigma=1e300)",
    "Lognormal(mu=700, sigma=1e-9)",
    "Lognormal(mu=0, sigma=50, threshold=1)",
    "Weibull(shape=1e-5, scale=1, threshold=1)",
    "Gamma(shape=1e12, scale=1e-6)",
    "Poisson(mean=1e12)",
    "Poisson(mean=1e-300)",
    "NegativeBinomial(mean=1, variance=1e15)",
]


def _scaled(rows, factor):
    return [[cell * factor if type(cell) in (int, float) else cell for cell in row] for row in rows]


def _spoilt(value, draw):
    rows = [list(row) for row in as_rows(value)]
    if isinstance(value, str) and value.endswith(")") and draw.random() < 0.5:
        return draw.choice(ODD_MODELS)
    match draw.randrange(12 if len(rows) * len(rows[0]) > 1 else 7):
        case 0 | 1 | 2 | 3:
            return draw.choice(ODD_CELLS)
        case 4:
            return _scaled(rows, draw.choice([-1, 0, 1e-300, 1e-9, 1e9, 1e300]))
        case 5:
            return [row * 2 for row in rows] * draw.choice([1, 2])
        case 6:
            return [[draw.choice(ODD_CELLS) for _ in range(2)] for _ in range(3)]
        case 7:
            return [list(column) for column in zip(*rows, strict=True)]
        case 8:
            return rows[: draw.choice([1, 2, -1])]
        case 9:
            return [rows[-1]] * len(rows)
    draw.choice(rows)[draw.randrange(len(rows[0]))] = draw.choice(ODD_CELLS)
    return rows


def odd_calls(formula, count, seed=0):
    """`count` argument lists, each with one or two arguments spoilt."""
    draw = random.Random(f"{formula.name} {seed}")
    for _ in range(count):
        arguments = list(formula.example.arguments)
        arguments += [None] * (len(formula.arguments) - len(arguments))
        for _ in range(draw.choice([1, 1, 2])):
            index = draw.randrange(len(arguments))
            arguments[index] = _spoilt(arguments[index], draw)
        yield arguments
