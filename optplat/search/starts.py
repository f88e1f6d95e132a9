"""Independent starts, on this machine's cores or on a Dask cluster. A start's result depends only on its task."""

import logging
import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

from joblib import Parallel, cpu_count, delayed

from optplat.board.geometry import Array
from optplat.errors import OptplatError
from optplat.kernels.floor import Floor
from optplat.kernels.merit import Model
from optplat.objective import Objective
from optplat.search.budget import Budget
from optplat.search.placer import Placer
from optplat.search.shrinking import shrink
from optplat.search.walk import Plan, Walker
from optplat.threads import one_blas_thread

CONNECT_SECONDS = 4
WORKERLESS_SECONDS = 20


class Task(NamedTuple):
    model: Model
    floor: Floor
    start: Array
    plan: Plan | None  # None: the published method
    seed: int
    evaluations: float
    seconds: float


class Outcome(NamedTuple):
    poses: Array
    merit: float
    evaluations: int
    trace: list[tuple[int, float]]  # evaluations so far, and ln(hazard)


def run_start(task: Task, stop: threading.Event | None = None, on_progress: Callable[[float], None] = lambda share: None) -> Outcome:
    objective, placer = Objective(task.model, task.start), Placer(task.floor, task.start)
    budget = Budget(objective, task.evaluations, task.seconds, stop or threading.Event(), on_progress)
    if task.plan:
        poses = Walker(objective, placer, task.seed).run(task.start, task.plan, budget)
    else:
        poses = shrink(objective, placer, task.start, task.seed, budget)
    merit = objective.record(poses)
    return Outcome(poses, merit, objective.evaluations, objective.trace)


def run_here(tasks: list[Task], workers: int | None, stop: threading.Event, on_progress: Callable[[float], None]) -> list[Outcome]:
    """On threads: the kernels release the GIL, and a thread needs no second copy of them or of the model."""
    workers, shares = min(workers or cpu_count(), len(tasks)), [0.0] * len(tasks)
    rounds = math.ceil(len(tasks) / workers)

    def report(index: int, share: float) -> None:
        shares[index] = share
        on_progress(sum(shares) / len(shares))

    calls = (delayed(run_start)(task._replace(seconds=task.seconds / rounds), stop, partial(report, i)) for i, task in enumerate(tasks))
    return list(Parallel(n_jobs=workers, backend="threading")(calls))


@contextmanager
def connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise OptplatError("--scheduler needs Dask: install optplat with its `cluster` extra") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # Dask has no error type of its own for a bad address or a foreign server
        raise OptplatError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        yield client


def _run_remotely(task: Task) -> Outcome:
    with one_blas_thread():
        return run_start(task)


def run_on_cluster(client: Any, tasks: list[Task], stop: threading.Event, on_progress: Callable[[float], None]) -> list[Outcome]:
    """Dask runs a lost worker's starts again elsewhere. After a stop, the starts that have finished are returned."""
    try:
        rounds = math.ceil(len(tasks) / max(sum(client.nthreads().values()), 1))
        futures = [client.submit(partial(_run_remotely, task._replace(seconds=task.seconds / rounds)), pure=False) for task in tasks]
        staffed = time.monotonic()
        while not all(future.done() for future in futures) and not stop.wait(0.05):
            on_progress(sum(future.done() for future in futures) / len(futures))
            if client.nthreads():
                staffed = time.monotonic()
            elif time.monotonic() - staffed > WORKERLESS_SECONDS:
                raise TimeoutError(f"it has had no workers for {WORKERLESS_SECONDS} s")
        return [future.result() for future in futures if future.done()]
    except Exception as error:
        raise OptplatError(f"the Dask cluster could not run the starts: {error}. Its workers need this version of optplat") from None
