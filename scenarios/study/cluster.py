"""Does a study's runs on a Dask cluster: a private one on this machine, or one that is already there."""

import asyncio
import logging
import os
import queue
import signal
import sys
import tempfile
import threading
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from importlib import metadata
from multiprocessing import resource_tracker
from types import ModuleType

import dask
from distributed import Client, Future, KilledWorker, LocalCluster, Security
from distributed.comm import get_address_host_port

from lightloom.network.errors import InputError, LightloomError, notice
from lightloom.scenarios.study.payloads import execute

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


@contextmanager
def local_client(workers: int) -> Iterator[Client]:
    """A cluster of single-threaded processes that listens on loopback only, and has no dashboard."""
    with ExitStack() as stack:
        scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="lightloom-", ignore_cleanup_errors=True))
        stack.enter_context(dask.config.set({**_LOCAL_SETTINGS, "temporary-directory": scratch}))
        stack.enter_context(_environment_kept())
        stack.enter_context(_without_main_module())
        stack.enter_context(_quiet())
        with _ctrl_c_deferred():
            cluster = LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host="127.0.0.1",
                memory_limit=0,
                silence_logs=logging.CRITICAL,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            )
            stack.enter_context(cluster)
            stack.callback(cluster.sync, _stop_workers, cluster)
        yield stack.enter_context(Client(cluster, set_as_default=False))


async def _stop_workers(cluster: LocalCluster) -> None:
    """Left to itself, Dask would wait for the runs that nobody wants any more."""
    await asyncio.gather(*(nanny.close(timeout=0.5) for nanny in cluster.workers.values()), return_exceptions=True)


@contextmanager
def _ctrl_c_deferred() -> Iterator[None]:
    """Hold Ctrl-C back while a cluster starts, as half a cluster does not close cleanly.

    Workers inherit the block for good. Ctrl-C reaches all of a terminal's processes, but the study stops them itself.
    """
    if sys.platform == "win32" or threading.current_thread() is not threading.main_thread():
        yield
        return
    resource_tracker.ensure_running()  # Starting later, it would lift the block.
    pressed = []
    handler = signal.signal(signal.SIGINT, lambda *_: pressed.append(True))  # Older threads still take the signal.
    blocked = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, blocked)
        signal.signal(signal.SIGINT, handler)
    if pressed:
        signal.raise_signal(signal.SIGINT)


@contextmanager
def _environment_kept() -> Iterator[None]:
    """Dask sets its workers' variables in this process, where they would hold later programs to one thread."""
    names = [*dask.config.get("distributed.nanny.pre-spawn-environ"), "PYTHONHASHSEED", "__DASK_PARENT_PID"]
    before = {name: os.environ[name] for name in names if name in os.environ}
    try:
        yield
    finally:
        for name in names:
            os.environ.pop(name, None)
        os.environ.update(before)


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
    names = [name for name in logging.root.manager.loggerDict if name.partition(".")[0] in ("distributed", "tornado")]
    levels = {logger: logger.level for logger in map(logging.getLogger, names)}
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
    if address.startswith(("tls:", "wss:")) and Security().get_connection_args("client")["ssl_context"] is None:
        raise InputError(f"{address} needs certificates: set distributed.comm.tls in Dask's configuration")
    try:
        get_address_host_port(address)  # A client that fails on its address hangs when it is discarded.
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (ValueError, TypeError) as error:
        raise InputError(f"{address!r} is not a scheduler's address, such as tcp://host:8786: {error}") from None
    except OSError:
        raise LightloomError(f"no Dask scheduler answered at {address} within {_CONNECT_SECONDS} s") from None


def outcomes(client: Client, payloads: Mapping[str, Callable[[], bytes]]) -> Iterator[tuple[str, bytes | str]]:
    """As each run ends: its name, and its trace or the cause of its failure.

    Only as many are handed out as the workers can run. Dask blames a worker's death on every task that it was given,
    so a run that waited behind one that kills its worker would fail with it.
    """
    waiting, version = deque(payloads), metadata.version("lightloom")
    running: dict[Future, str] = {}
    ended: queue.SimpleQueue[Future] = queue.SimpleQueue()
    threads = None
    while waiting or running:
        before, threads = threads, _threads(client)
        if not threads and before != 0 and client.cluster is None:
            notice("the cluster has no worker; waiting for one")
        while waiting and len(running) < max(threads, 1):
            name = waiting.popleft()
            future = client.submit(execute, payloads[name](), version, key=f"lightloom-{uuid.uuid4().hex}")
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
