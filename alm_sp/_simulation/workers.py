"""Blocks of paths on this process, on other cores, or on a Dask cluster."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Executor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from multiprocessing import current_process, resource_tracker
from types import ModuleType
from typing import Any

import cloudpickle
from loky import ProcessPoolExecutor
from loky.process_executor import TerminatedWorkerError
from threadpoolctl import threadpool_limits

from alm_sp._errors import InputError, RunError, recorded_warnings, warn
from alm_sp._simulation.code_version import code_versions
from alm_sp._simulation.engine import Trace, run_block
from alm_sp._simulation.paths import Paths
from alm_sp._simulation.policy import Policy

# Taken on import, as the files may be upgraded under a process that keeps running.
CODE = code_versions()

_POLL_SECONDS = 1.0
_CONNECT_SECONDS = 10
_DESERTED_SECONDS = 60
_WORKER_ENVIRONMENT = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    # Or glibc returns each year's arrays to the system, and the next year has to ask for them.
    "MALLOC_TOP_PAD_": str(64 * 2**20),
    "MALLOC_MMAP_THRESHOLD_": str(32 * 2**20),
}
# The solver and the limit on threads are per process, and a Dask worker may run several threads.
_ONE_AT_A_TIME = threading.RLock()


@dataclass(frozen=True)
class PathBlock:
    """Policies of one instance on some of its paths."""

    paths: Paths
    policies: Mapping[str, Policy]


@dataclass(frozen=True)
class BlockOutcome:
    """`code` has the files of the modules that were loaded where the block ran."""

    traces: dict[str, Trace]
    warnings: list[str]
    code: Sequence[str] = ()


Finished = Callable[[int, BlockOutcome], None]


def run(block: PathBlock) -> BlockOutcome:
    # Sums in the linear algebra library depend on its number of threads.
    with _ONE_AT_A_TIME, threadpool_limits(1), recorded_warnings(quiet=True) as warnings:
        return BlockOutcome(run_block(block.paths, block.policies), warnings, module_files())


def module_files() -> list[str]:
    """Of all loaded modules but the script that is running."""
    modules = [module for name, module in sys.modules.copy().items() if "_main__" not in name]
    files = (vars(module).get("__file__") for module in modules if isinstance(module, ModuleType))
    return [file for file in files if isinstance(file, str)]


def may_start_processes() -> bool:
    """A worker of a `multiprocessing.Pool` may not."""
    return not current_process().daemon


def run_all(
    blocks: Sequence[PathBlock], workers: int, scheduler: str | None, finished: Finished
) -> None:
    """Call `finished` with the position and the outcome of each block, in any order."""
    if not blocks:
        return
    if scheduler is not None:
        with _cluster(scheduler) as client:
            _run_on_cluster(client, blocks, finished)
    elif min(workers, len(blocks)) > 1 and can_travel(
        [(b.paths.world, b.policies) for b in blocks]
    ):
        with processes(min(workers, len(blocks))) as executor:
            _gather(executor, run, blocks, finished, lambda: None)
    else:
        for position, block in enumerate(blocks):
            finished(position, run(block))


def _gather(
    executor: Executor,
    task: Callable[[Any], Any],
    blocks: Sequence[Any],
    finished: Callable[[int, Any], None],
    watch: Callable[[], None],
) -> None:
    pending = {executor.submit(task, block): position for position, block in enumerate(blocks)}
    while pending:
        done, _ = wait(pending, _POLL_SECONDS, FIRST_COMPLETED)
        # What did finish is saved before a failure ends the study.
        for future in sorted(done, key=lambda f: f.cancelled() or f.exception() is not None):
            finished(pending.pop(future), future.result())
        watch()


def can_travel(cargo: object) -> bool:
    """Whether other processes can get it. If not, the user is told why."""
    if not may_start_processes():
        warn("This process is a pool's worker, and may start no others. One core is used.")
        return False
    try:
        cloudpickle.dumps(cargo)
    except Exception as error:  # pickling runs the user's code, which may raise anything
        warn(f"A policy or economy cannot be sent to other processes ({error}). One core is used.")
        return False
    return True


@contextmanager
def processes(workers: int) -> Iterator[Executor]:
    # Unlike the standard pool, loky takes functions from a notebook, and needs no main guard.
    executor = ProcessPoolExecutor(
        workers,
        initializer=_serve,
        initargs=(os.getpid(),),
        env=_WORKER_ENVIRONMENT,
    )
    try:
        with _interrupts_held():
            executor.submit(os.getpid)  # starts the workers
        yield executor
        executor.shutdown()
    except TerminatedWorkerError as error:
        raise RunError(
            "A worker process was killed, perhaps for lack of memory. Run the study again, with "
            "fewer workers if it happens again."
        ) from error
    except BrokenExecutor as error:
        raise RunError(
            "A worker process could not load a policy or an economy. Make the modules that it uses "
            "importable, or set workers to 1."
        ) from error
    finally:
        executor.shutdown(kill_workers=True)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """New processes inherit this, so that Ctrl-C cannot hit a worker that is still starting."""
    if os.name != "posix":
        yield
        return
    _start_resource_tracker()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_resource_tracker() -> None:
    """Starting it later would lift the mask. It frees the locks of workers that we stop, which is
    nothing to warn the user of."""
    sys.warnoptions.append("ignore:resource_tracker")
    try:
        resource_tracker.ensure_running()
    finally:
        sys.warnoptions.pop()


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent process, and do not outlive it."""

    def leave_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(_POLL_SECONDS)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=leave_with_parent, daemon=True).start()


def _run_on_cluster(client: Any, blocks: Sequence[PathBlock], finished: Finished) -> None:
    """Workers are asked for their code at the start, and with each block, as more may join."""

    # A nested function travels whole, so a worker with any version or none can run it. The block
    # is packed, as only the same code can be trusted to unpack it.
    def visit(packed: bytes | None = None, ours: str = CODE["alm_sp"]) -> Any:
        try:
            from alm_sp._simulation.workers import CODE, run
        except ImportError:
            return {}, None
        wanted = packed is not None and CODE["alm_sp"] == ours
        return CODE, run(cloudpickle.loads(packed)) if wanted else None

    def returned(position: int, answer: Any) -> None:
        code, outcome = answer
        _require_same_code(code, "a worker that joined the cluster")
        finished(position, outcome)

    for address, (code, _) in sorted(client.run(visit, on_error="ignore").items()):
        _require_same_code(code, f"the worker at {address}")
    try:
        packed = [cloudpickle.dumps(block) for block in blocks]
    except Exception as error:  # pickling runs the user's code, which may raise anything
        raise InputError(
            f"a policy or economy cannot be sent to the cluster ({error})",
            "run without a scheduler",
            place="scheduler",
        ) from error
    _gather(client.get_executor(pure=False), visit, packed, returned, _Roll(client).call)


def _require_same_code(code: Mapping[str, str], worker: str) -> None:
    if code.get("alm_sp") != CODE["alm_sp"]:
        raise InputError(
            f"{worker} has another version of alm_sp than this process, or none, and would give "
            "other results",
            "install the same alm_sp on every worker, and start them anew",
            place="scheduler",
        )
    for name, ours in CODE.items():
        if code[name] != ours:
            warn(f"A worker has {name} {code[name]}, and not {ours}, so its results may differ.")


@contextmanager
def _cluster(address: str) -> Iterator[Any]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            "a cluster needs Dask",
            'install it with pip install "alm_sp[cluster]"',
            place="scheduler",
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"no Dask scheduler answers at {address}",
            "start one with `dask scheduler`, and give the address that it prints",
            place="scheduler",
        ) from None
    with client:
        try:
            yield client
        except KilledWorker as error:
            raise RunError(
                "A block of paths killed several workers in turn, perhaps for lack of memory."
            ) from error
        except CancelledError as error:
            raise RunError(f"The scheduler at {address} dropped the study.") from error


class _Roll:
    """Dask gives a lost worker's blocks to the others. This tells the user, and notices when no
    worker is left."""

    def __init__(self, client: Any) -> None:
        self._client, self._manned = client, time.monotonic()
        self._present = set(client.nthreads())

    def call(self) -> None:
        try:
            present = set(self._client.nthreads())
        except Exception as error:  # Dask has no one class for a lost connection
            raise RunError("The connection to the scheduler was lost.") from error
        for address in sorted(self._present - present):
            warn(f"The worker at {address} was lost. Its paths were run again by another.")
        self._present = present
        if present:
            self._manned = time.monotonic()
        elif time.monotonic() - self._manned > _DESERTED_SECONDS:
            raise RunError(
                f"The cluster has had no workers for {_DESERTED_SECONDS} seconds. Start some with "
                "`dask worker`, and run the study again."
            )
