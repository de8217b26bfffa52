"""Running jobs in this process, on this machine's cores, or on a Dask cluster.

Only a few jobs are under way at once, so memory does not grow with the length of the table.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from itertools import islice
from typing import Any

from threadpoolctl import threadpool_limits

from udfs.season.jobs import Done, Job, run_job
from xlpricing.errors import PricingError, require_extra

CONNECT_SECONDS, WORKER_SECONDS = 10, 60
_MOST_ON_WINDOWS = 61  # the most that a process pool can wait for there
_CRASHED = "The process that priced it stopped, perhaps for lack of memory; try it with quote"

Results = Generator[tuple[Job, Done], None, None]


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return cores or 1


def in_this_process(jobs: Iterable[Job]) -> Results:
    with threadpool_limits(1):
        for job in jobs:
            yield job, run_job(job)


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent to handle
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
    threadpool_limits(1)

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()


def _pool(workers: int) -> ProcessPoolExecutor:
    most = _MOST_ON_WINDOWS if sys.platform == "win32" else workers
    return ProcessPoolExecutor(
        min(workers, most), multiprocessing.get_context("spawn"), _start_worker
    )


def on_cores(jobs: Iterable[Job], workers: int, run: Callable[[Job], Done] = run_job) -> Results:
    """When a process dies, the jobs under way are tried alone, to find the one at fault."""
    waiting = iter(jobs)
    while True:
        running: dict[Future[Done], Job] = {}
        suspects: list[Job] = []
        pool = _pool(workers)
        try:
            while True:
                for job in islice(waiting, 2 * workers - len(running)):
                    suspects = [job]
                    running[pool.submit(run, job)] = job
                    suspects = []
                if not running:
                    return
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    done = future.result()
                    yield running.pop(future), done
        except BrokenProcessPool:
            suspects += running.values()
        finally:
            pool.shutdown(cancel_futures=True)
        yield from _one_by_one(suspects, run)


def _one_by_one(jobs: list[Job], run: Callable[[Job], Done]) -> Results:
    while jobs:
        with _pool(1) as pool:
            while jobs:
                job = jobs.pop(0)
                try:
                    done = pool.submit(run, job).result()
                except BrokenProcessPool:
                    yield job, Done(failure=_CRASHED)
                    break
                yield job, done


def on_cluster(jobs: Iterable[Job], scheduler: str) -> Results:
    require_extra("cluster", "distributed")
    from distributed import Client, KilledWorker, as_completed

    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError):
        raise PricingError(
            f"No Dask scheduler answers at {scheduler}; start one, or give its address as "
            "tcp://HOST:PORT"
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise PricingError(f"The cluster at {scheduler} has no workers; start some") from None
        waiting, finished = iter(jobs), as_completed(loop=client.loop)
        running: dict[Any, Job] = {}

        def fill() -> None:
            threads = sum(client.nthreads().values()) or 1  # a cluster may grow while it works
            for job in islice(waiting, max(0, 2 * threads - len(running))):
                future = client.submit(run_job, job, pure=False)
                running[future] = job
                finished.add(future)

        try:
            fill()
            for future in finished:
                try:
                    done = future.result()
                except KilledWorker:
                    done = Done(failure=_CRASHED)
                yield running.pop(future), done
                fill()
        except PricingError:
            raise
        except Exception as error:
            raise PricingError(
                f"The cluster at {scheduler} failed ({type(error).__name__}: {error}); check that "
                "it runs and that its workers have this xlpricing, then run again to resume"
            ) from None
