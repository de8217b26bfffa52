"""A reinstated layer against gemact at the same accuracy, and a renewal's tower and bootstrap."""

from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from itertools import product

import numpy as np

from benchmarks.measure import Result, best_seconds
from udfs import call
from xlpricing.severity import GPD
from xlpricing.treaty import Layer

# 30 xs 20 with 1@100% + 1@50% on the Danish fire tail; the premium is R's actuar's, by Panjer.
FREQUENCY, XI, SIGMA, THRESHOLD, PREMIUM = 9.90909090909091, 0.497, 6.975, 10.0, 21.035447564705
ACCURACY, TARGET = 1e-6, 30


def ours() -> float:
    layer = Layer(30, 20, reinstatements="1@100% + 1@50%")
    return layer.premium(FREQUENCY, GPD(XI, SIGMA, THRESHOLD))


def theirs(**settings: object) -> float:
    from gemact import lossmodel as gemact

    layer = gemact.Layer(cover=30, deductible=20, n_reinst=2, reinst_percentage=np.array([1, 0.5]))
    return gemact.LossModel(
        frequency=gemact.Frequency("poisson", {"mu": FREQUENCY}),
        severity=gemact.Severity("genpareto", {"c": XI, "scale": SIGMA, "loc": THRESHOLD}),
        policystructure=gemact.PolicyStructure(layer),
        aggr_loss_dist_method="fft",
        **settings,
    ).pure_premium_dist[0]


def _is_accurate(price: Callable[[], float]) -> bool:
    return abs(price() / PREMIUM - 1) <= ACCURACY


def _against_gemact() -> Iterator[Result]:
    target = f"{TARGET} times faster"
    if find_spec("gemact") is None:
        yield Result("Reinstated layer against gemact", "not run: install gemact", target, False)
        return
    import gemact.lossmodel  # noqa: F401
    import twiggy

    twiggy.emitters.clear()  # its log lines would count against it
    nodes = (25, 50, 100, 200, 400, 800, 1600)
    usual = next(filter(_is_accurate, (partial(theirs, n_sev_discr_nodes=n) for n in nodes)))
    candidates = [
        partial(theirs, n_sev_discr_nodes=n, n_aggr_dist_nodes=size, sev_discr_method=method)
        for n, size, method in product(
            nodes, (1024, 2048, 4096, 8192), ("localmoments", "massdispersal")
        )
        if size > 8 * n
    ]
    fastest = min(filter(_is_accurate, candidates), key=best_seconds)
    for peer, tuning in ((usual, "with its defaults"), (fastest, "tuned against the known answer")):
        # In turns, so that a busy moment on the machine slows both alike.
        times = [[best_seconds(work) for work in (peer, ours)] for _ in range(30)]
        slow, quick = np.min(times, axis=0)
        yield Result(
            f"Reinstated layer to 1e-6, against gemact {tuning}",
            f"{slow / quick:.0f} times ({1e3 * quick:.2f} ms against {1e3 * slow:.1f} ms)",
            target,
            bool(slow / quick >= TARGET) and _is_accurate(ours),
        )


def _tower() -> Iterator[Result]:
    claims = GPD(0.6, 8e5, 1e6).sample(100).tolist()
    sizes = [1e6 * 1.6**step for step in range(8)]
    terms = (sizes, sizes, [5e5] + [None] * 7, None, ["4@0%", "3@100%", "2@100%"] + ["1@100%"] * 5)
    models = {
        "automatic model": call("XP_FIT_AUTO", claims, 1e6),
        "lognormal-GPD splice": call("XP_FIT_SPLICE", claims, "lognormal", 1e6, 2e6),
    }
    for name, model in models.items():

        def work(model: object = model) -> list:
            tower = call("XP_TOWER", 10, model, *terms)
            return [tower, call("XP_BOOTSTRAP_PREMIUM", claims, model, 10, *terms, 1000)]

        priced = all(isinstance(row[0], float) for table in work() for row in table[1:])
        seconds = best_seconds(work)
        what = f"Risk measures and 1,000-resample price intervals of 8 layers, {name}"
        yield Result(what, f"{seconds:.2f} s", "0.35 s", priced and seconds <= 0.35)


def run() -> Iterator[Result]:
    yield from _against_gemact()
    yield from _tower()
