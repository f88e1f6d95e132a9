"""The same starts on a Dask cluster."""

import asyncio
import logging
import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any

from optplat.errors import OptplatError
from optplat.search.starts import Outcome, Task, run_start
from optplat.threads import one_blas_thread

CONNECT_SECONDS = 4
WORKERLESS_SECONDS = 20


async def _knock(address: str) -> None:
    """Dask's own time-out leaves out the handshake, so a port that is open but silent would hang its client."""
    from distributed.comm import connect
    from distributed.security import Security

    comm = await asyncio.wait_for(connect(address, **Security().get_connection_args("client")), CONNECT_SECONDS)
    comm.abort()


@contextmanager
def connected(address: str | None) -> Iterator[Any]:
    """A client, or None with no address."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise OptplatError("--scheduler needs Dask: install optplat with its `cluster` extra") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        with ThreadPoolExecutor(1) as thread:  # the caller's may have an event loop already
            thread.submit(asyncio.run, _knock(address)).result()
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # Dask has no error type of its own for a bad address or a foreign server
        cause = str(error) or f"nothing within {CONNECT_SECONDS} s"
        raise OptplatError(f"no Dask scheduler answers at {address}: {cause}") from None
    with client:
        yield client


def _run_remotely(task: Task) -> Outcome:
    with one_blas_thread():
        return run_start(task)


def run_on_cluster(
    client: Any, tasks: list[Task], stop: threading.Event, on_progress: Callable[[float], None]
) -> list[Outcome]:
    """Dask runs a lost worker's starts again elsewhere. After a stop, the starts that have finished are returned."""
    try:
        rounds = math.ceil(len(tasks) / max(sum(client.nthreads().values()), 1))
        futures = [
            client.submit(partial(_run_remotely, task._replace(seconds=task.seconds / rounds)), pure=False)
            for task in tasks
        ]
        staffed = time.monotonic()
        while not all(future.done() for future in futures) and not stop.wait(0.05):
            on_progress(sum(future.done() for future in futures) / len(futures))
            if client.nthreads():
                staffed = time.monotonic()
            elif time.monotonic() - staffed > WORKERLESS_SECONDS:
                raise TimeoutError(f"it has had no workers for {WORKERLESS_SECONDS} s")
        return [future.result() for future in futures if future.done()]
    except Exception as error:
        raise OptplatError(
            f"the Dask cluster could not run the starts: {error}. Its workers need this version of optplat"
        ) from None
