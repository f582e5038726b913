"""Where trials run: in processes on this machine, or on a Dask cluster."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Future, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from weldon.simulation.trial import Outcome, Trial, run_trial
from weldon_common.errors import JammerError, PeerError, UsageError

#: Seconds to wait for a Dask scheduler, and then for its first worker.
_CONNECT_TIMEOUT = 10
_WORKER_TIMEOUT = 60
#: Trials handed to Dask beyond two for each of its threads, so that workers who join find work.
_SPARE_TRIALS = 128
_DIED = "a worker died in a trial: a jammer hung or crashed in compiled code, or memory ran out"


@dataclass(frozen=True)
class Workers:
    """`submit` starts a trial. At most `backlog` should be unfinished at a time."""

    submit: Callable[[Trial], Future[Outcome]]
    backlog: int


def default_count(memory_each: int) -> int:
    """One worker a core, or fewer if they would need more than half of the memory."""
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    if sys.platform == "win32":
        return cores
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return max(1, min(cores, memory // 2 // max(1, memory_each)))


@contextmanager
def local_workers(count: int) -> Iterator[Workers]:
    """`count` processes, stopped at once if the campaign ends early."""
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _prepare_worker)
    try:
        yield Workers(lambda trial: pool.submit(run_trial, trial), 2 * count)
    except BrokenExecutor:
        raise JammerError(_DIED) from None
    finally:
        for process in set(multiprocessing.active_children()) - others:
            process.kill()
        pool.shutdown()


@contextmanager
def dask_workers(address: str) -> Iterator[Workers]:
    """The workers of the scheduler at `address`. Each needs this release of weldon."""
    try:
        import distributed
        from distributed.comm.addressing import get_address_host_port
    except ImportError:
        raise UsageError("--scheduler needs Dask: pip install 'weldon[dask]'") from None
    connect: Callable[..., Any] = distributed.Client  # Dask's own annotations are partial.
    try:
        get_address_host_port(address)
    except (ValueError, NotImplementedError):
        raise UsageError(f"{address!r} is not a Dask address such as tcp://HOST:8786") from None
    try:
        client = connect(address, timeout=_CONNECT_TIMEOUT, set_as_default=False)
    except OSError as error:
        raise PeerError(f"no Dask scheduler answered at {address}") from error
    with client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_TIMEOUT)
        except TimeoutError:
            raise PeerError(f"the Dask scheduler at {address} has no workers") from None
        backlog = 2 * sum(client.nthreads().values()) + _SPARE_TRIALS
        executor = client.get_executor(pure=False)
        try:
            yield Workers(lambda trial: executor.submit(run_trial, trial), backlog)
        except distributed.KilledWorker:
            raise JammerError(_DIED) from None
        except (CancelledError, OSError, distributed.client.ClosedClientError) as error:
            raise PeerError(
                f"the Dask scheduler at {address} went away; the same command resumes"
            ) from error
        finally:
            executor.shutdown(wait=False)


def _prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent decides what Ctrl-C does.
    os.dup2(2, 1)  # What a jammer prints must not land among the results.
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)
