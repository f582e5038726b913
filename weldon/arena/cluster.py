"""Trials on a Dask cluster, whose every worker must run the same Weldon and the same jammers.

Dask hangs on a task that a worker cannot unpickle. So each task is bytes and a small function that
travels whole, and a worker finds out inside it that he lacks Weldon. The scheduler needs none.
"""

import functools
import importlib.metadata
import multiprocessing
import pickle
import ssl
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from weldon.arena.workers import DIED, Workers
from weldon.simulation.trial import Outcome, Trial, run_trial
from weldon_common import ownership
from weldon_common.errors import JammerError, PeerError, UsageError, WeldonError
from weldon_common.identity import code_digest
from weldon_common.text import cause, printable, without_secrets

#: Seconds to wait for a scheduler, and then for its first worker.
_CONNECT_TIMEOUT = 10
_WORKER_TIMEOUT = 60
#: Trials handed to Dask beyond two for each of its threads, so that workers who join find work.
_SPARE_TRIALS = 128
_PACKAGES = ("weldon", "weldon_alice", "weldon_bob", "weldon_common", "weldon_james")

_lock = threading.Lock()
#: On a worker: whether his process was a daemon, once for each trial under way.
_trials: list[bool] = []


@functools.cache
def build() -> str:
    """The version, and a digest of the code, since two checkouts may have one version."""
    digest = "".join(code_digest(package)[:4] for package in _PACKAGES)
    return f"Weldon {importlib.metadata.version('weldon')} (code {digest})"


@contextmanager
def dask_workers(address: str) -> Iterator[Workers]:
    """The workers of the scheduler at `address`. One who joins later is checked at each trial."""
    try:
        import distributed
        from distributed.client import ClosedClientError
        from distributed.comm.addressing import get_address_host_port
    except ImportError:
        raise UsageError("--scheduler needs Dask: pip install 'weldon[dask]'") from None
    connect: Callable[..., Any] = distributed.Client  # Dask's own annotations are partial.
    if (shown := without_secrets(address)) != address:
        raise UsageError(f"{shown!r} is not a Dask address, which has no password, path or query")
    try:
        get_address_host_port(address)
    except (ValueError, NotImplementedError):
        raise UsageError(f"{address!r} is not a Dask address such as tcp://HOST:8786") from None
    try:
        client = connect(address, timeout=_CONNECT_TIMEOUT, set_as_default=False)
    except (OSError, TypeError, ValueError, RuntimeError, ImportError) as error:
        raise _not_connected(address, error) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_TIMEOUT)
        except TimeoutError:
            raise PeerError(f"the Dask scheduler at {address} has no workers") from None
        executor, runner = client.get_executor(pure=False), _runner()
        try:
            _check(client)
            backlog = 2 * sum(client.nthreads().values()) + _SPARE_TRIALS
            yield Workers(lambda trial: executor.submit(runner, _task(trial)), backlog)
        except distributed.KilledWorker:
            raise JammerError(DIED) from None
        except ImportError as error:
            if error.name != "weldon":
                raise
            raise _unlike("a Dask worker who joined", str(error)) from None
        except (CancelledError, OSError, ClosedClientError) as error:
            raise PeerError(
                f"the Dask scheduler at {address} went away; the same command resumes"
            ) from error
        finally:
            executor.shutdown(wait=False)


def _not_connected(address: str, error: Exception) -> WeldonError:
    reason = printable(cause(error) if isinstance(error, OSError) else str(error))
    if isinstance(error, TypeError) and address.startswith(("tls://", "wss://")):
        return UsageError(
            f"{address} needs Dask's TLS settings: set DASK_DISTRIBUTED__COMM__TLS__CA_FILE, "
            "and DASK_DISTRIBUTED__COMM__TLS__CLIENT__CERT and __KEY"
        )
    if isinstance(error, ssl.SSLError | FileNotFoundError | PermissionError | IsADirectoryError):
        return UsageError(f"cannot use the files in Dask's TLS settings for {address}: {reason}")
    if isinstance(error, OSError):
        return PeerError(f"no Dask scheduler answered at {address}")
    return UsageError(f"Dask cannot connect to {address} with its present settings: {reason}")


def _check(client: Any) -> None:
    for worker, versions in client.get_versions()["workers"].items():
        python = versions["host"]["python"].split(".")[:2]
        if python != [str(part) for part in sys.version_info[:2]]:
            raise PeerError(
                f"the Dask worker at {worker} has Python {'.'.join(python)}, and Dask needs "
                f"{sys.version_info.major}.{sys.version_info.minor} there as here"
            )
    for worker, found in client.run(_runner(), pickle.dumps(build), on_error="return").items():
        if found != build():
            raise _unlike(f"the Dask worker at {worker}", str(found))


def _unlike(who: str, found: str) -> PeerError:
    return PeerError(f"{who} has {found}, and this is {build()}; install the same there")


def _runner() -> Callable[[bytes], Any]:
    def run(task: bytes) -> Any:
        """It is local to a function, so it is pickled whole and not by name."""
        try:
            work = pickle.loads(task)
        except (ImportError, AttributeError):
            try:
                found = f"another Weldon {importlib.metadata.version('weldon')}, or a broken one"
            except ImportError:
                found = "no Weldon"
            raise ImportError(found, name="weldon") from None
        return work()

    return run


def _task(trial: Trial) -> bytes:
    checks = build(), trial.jammer.code_digest
    return pickle.dumps(functools.partial(_run_checked, *checks, pickle.dumps(trial)))


def _run_checked(wanted: str, jammer_code: str, pickled: bytes) -> Outcome:
    if build() != wanted:
        raise ImportError(build(), name="weldon")
    trial: Trial = pickle.loads(pickled)
    try:
        same = trial.jammer.code_digest == jammer_code
    except UsageError:
        same = False
    if not same:
        raise PeerError(f"a Dask worker lacks this version of the jammer {trial.jammer.spec}")
    ownership.claim()  # A hang that holds Python's lock has stopped the whole worker anyway.
    with _allowing_children():
        return run_trial(trial)


@contextmanager
def _allowing_children() -> Iterator[None]:
    """Dask marks its workers as daemons, and multiprocessing lets no daemon start a pool."""
    process = multiprocessing.current_process()
    with _lock:
        _trials.append(_trials[0] if _trials else process.daemon)
        process.daemon = False
    try:
        yield
    finally:
        with _lock:
            process.daemon = _trials.pop() and not _trials
