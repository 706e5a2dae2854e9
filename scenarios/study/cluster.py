"""Runs parcels on a Dask cluster: a private one on this machine, or one that is already there."""

import asyncio
import logging
import queue
import sys
import tempfile
import uuid
from collections import deque
from collections.abc import Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import contextmanager
from importlib import metadata
from types import ModuleType

import dask
from distributed import Client, Future, KilledWorker, LocalCluster

from lightloom.network.errors import InputError, LightloomError, notice
from lightloom.scenarios.study.parcels import execute

_CONNECT_SECONDS = 10

_LOCAL_SETTINGS: dict[str, object] = {
    # Dask always opens an HTTP port. Without routes it serves nothing.
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    # A long solve can hold the interpreter and so miss heartbeats. A dead worker shows by its closed socket.
    "distributed.scheduler.worker-ttl": None,
    "distributed.worker.profile.enabled": False,
    "distributed.worker.daemon": False,
}

# Ctrl-C reaches every process of the terminal, but it is for the study to stop its workers.
_IGNORE_CTRL_C = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)\n"


@contextmanager
def local_client(workers: int) -> Iterator[Client]:
    """A cluster of single-threaded processes that listens on loopback only, and has no dashboard."""
    with (
        tempfile.TemporaryDirectory(prefix="lightloom-", ignore_cleanup_errors=True) as scratch,
        dask.config.set({**_LOCAL_SETTINGS, "temporary-directory": scratch}),
        _without_main_module(),
        _quiet(),
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            memory_limit=0,
            silence_logs=logging.CRITICAL,
            preload=[_IGNORE_CTRL_C],
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
    ):
        try:
            with Client(cluster, set_as_default=False) as client:
                yield client
        finally:
            cluster.sync(_stop_workers, cluster)


async def _stop_workers(cluster: LocalCluster) -> None:
    """Left to itself, Dask would wait for the runs that nobody wants any more."""
    await asyncio.gather(*(nanny.close(timeout=0.5) for nanny in cluster.workers.values()), return_exceptions=True)


@contextmanager
def _without_main_module() -> Iterator[None]:
    """A new process would run the caller's script again, and with it the study, unless that script guards itself."""
    main = sys.modules["__main__"]
    stand_in = sys.modules["__main__"] = ModuleType("__main__")
    vars(stand_in).update({name: value for name, value in vars(main).items() if not name.startswith("__")})
    try:
        yield
    finally:
        sys.modules["__main__"] = main


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs its every step, and a traceback for each lost connection. A study says itself what went wrong."""
    levels = {logger: logger.level for logger in map(logging.getLogger, ("distributed", "tornado"))}
    for logger in levels:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


@contextmanager
def remote_client(address: str) -> Iterator[Client]:
    """A connection to a scheduler. The cluster is left running."""
    with _quiet(), _connect(address) as client:
        yield client


def _connect(address: str) -> Client:
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (ValueError, TypeError) as error:
        raise InputError(f"{address!r} is not a scheduler's address, such as tcp://host:8786: {error}") from None
    except OSError:
        raise LightloomError(f"no Dask scheduler answered at {address} within {_CONNECT_SECONDS} s") from None


def outcomes(client: Client, parcels: Mapping[str, bytes]) -> Iterator[tuple[str, bytes | str]]:
    """As each run ends: its name, and its trace or the cause of its failure.

    Only as many are handed out as the workers can run. Dask blames a worker's death on every task that it was given,
    so a run that waited behind one that kills its worker would fail with it.
    """
    waiting, version = deque(parcels), metadata.version("lightloom")
    running: dict[Future, str] = {}
    ended: queue.SimpleQueue[Future] = queue.SimpleQueue()
    threads = None
    while waiting or running:
        before, threads = threads, _threads(client)
        if not threads and before != 0 and client.cluster is None:
            notice("the cluster has no worker; waiting for one")
        while waiting and len(running) < max(threads, 1):
            name = waiting.popleft()
            future = client.submit(execute, parcels[name], version, key=f"lightloom-{uuid.uuid4().hex}")
            running[future] = name
            future.add_done_callback(ended.put)
        try:
            future = ended.get(timeout=1)
        except queue.Empty:
            continue
        outcome = _outcome(future)
        future.release()
        yield running.pop(future), outcome


def _threads(client: Client) -> int:
    try:
        if client.status == "running":
            return sum(client.nthreads().values())
    except OSError:
        pass
    raise LightloomError("the scheduler is gone; the finished runs are kept, and the same command does the rest")


def _outcome(future: Future) -> bytes | str:
    try:
        return future.result()
    except KilledWorker as error:
        return f"its worker died {error.allowed_failures + 1} times, perhaps for lack of memory"
    except CancelledError:
        _threads(future.client)
        return "it was cancelled on the cluster"
    except Exception as error:
        return f"the cluster could not run it: {type(error).__name__}: {error}"
