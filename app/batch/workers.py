"""Runs jobs in this process, on a pool of processes, or on a Dask cluster."""

import multiprocessing
import signal
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ...dsp.errors import InputError
from ...stream.results.tables import write_tables
from ...stream.shell import quote
from ..offline.analysis import Analysis
from ..warmup import warm_up
from .jobs import Job

WORKER_DIED = "Its worker process died, perhaps for lack of memory. Run again with fewer --jobs."
CONNECT_TIMEOUT_S = 10
WORKER_WAIT_S = 600  # a queue may be slow to start the workers
MAX_WINDOWS_PROCESSES = 61  # Windows cannot wait on more


@dataclass(frozen=True, slots=True)
class Outcome:
    job: Job
    remarks: tuple[str, ...] = ()
    error: str | None = None


def run_job(job: Job, on_progress: Callable[[float], object] | None = None) -> Outcome:
    """Never raises for one file's sake, so that the others go on."""
    try:
        analysis = Analysis(job.path, job.options)
        records, start = analysis.records(on_progress), analysis.recording.start
        write_tables(job.folder, records, analysis.summary, start)
    except InputError as error:
        return Outcome(job, error=str(error))
    except Exception as error:
        return Outcome(
            job,
            error=f"{job.title} could not be analysed ({type(error).__name__}: {error}). "
            "If other programs read it, please report this as a fault of somnocast.",
        )
    return Outcome(job, analysis.recording.remarks)


def run_on_pool(jobs: Sequence[Job], processes: int) -> Iterator[Outcome]:
    if sys.platform == "win32" and processes > MAX_WINDOWS_PROCESSES:
        processes = MAX_WINDOWS_PROCESSES
        print(f"Windows allows {processes} nights at once, so --jobs is lowered.", file=sys.stderr)
    warm_up()  # Once here, rather than once in each worker.
    stranded: list[Job] = []
    yield from _pooled(jobs, processes, stranded)
    # A worker's death breaks the whole pool. Alone, only the job that caused it fails again.
    for job in stranded:
        guilty: list[Job] = []
        yield from _pooled([job], 1, guilty)
        yield from (Outcome(job, error=f"{job.title}: {WORKER_DIED}") for job in guilty)


def _pooled(jobs: Sequence[Job], processes: int, stranded: list[Job]) -> Iterator[Outcome]:
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(
        processes,
        multiprocessing.get_context("spawn"),
        initializer=signal.signal,
        initargs=(signal.SIGINT, signal.SIG_IGN),
    ) as pool:
        try:
            futures = {pool.submit(run_job, job): job for job in jobs}
            for future in as_completed(futures):
                try:
                    yield future.result()
                except BrokenProcessPool:
                    stranded.append(futures[future])
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            raise


def run_on_cluster(jobs: Sequence[Job], address: str) -> Iterator[Outcome]:
    """Dask runs a dead worker's job again elsewhere. The workers must see our files and --out."""
    try:
        import distributed
    except ImportError as error:
        raise InputError(
            '--dask needs Dask. Install it with: pip install "dask[distributed]"'
        ) from error
    try:
        client = distributed.Client(address, timeout=CONNECT_TIMEOUT_S)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, and give "
            "the address that it prints, such as tcp://127.0.0.1:8786."
        ) from error
    with client:
        futures = {client.submit(run_job, job, pure=False): job for job in jobs}
        for future in _completed(client, set(futures), address):
            job = futures[future]
            try:
                outcome = future.result()
            except Exception as error:
                problem = f"{type(error).__name__}: {error}"
                remedy = "Check that each worker has this somnocast and enough memory."
                outcome = Outcome(job, error=f"{job.title} failed ({problem}). {remedy}")
            if outcome.error is None and not job.has_results():
                outcome = Outcome(
                    job,
                    error=f"A worker wrote {job.folder}, but it is not there on this machine. "
                    "Put --out on a file system that all workers share.",
                )
            yield outcome


def _completed(client: Any, pending: set[Any], address: str) -> Iterator[Any]:
    """The futures as they finish. Dask itself would wait for a worker for ever, and in silence."""
    import distributed

    idle_since = None
    while pending:
        if client.nthreads():
            idle_since = None
        elif idle_since is None:
            idle_since = time.monotonic()
            print(
                f"The Dask scheduler has no workers; waiting up to {WORKER_WAIT_S / 60:g} min. "
                f"Start one with: dask worker {quote(address)}",
                file=sys.stderr,
            )
        elif time.monotonic() - idle_since > WORKER_WAIT_S:
            raise InputError(
                f"No worker has joined the Dask scheduler at {address}. Start one and run this "
                "again, which skips the nights that are finished."
            )
        with suppress(TimeoutError):
            done, pending = distributed.wait(pending, min(1, WORKER_WAIT_S), "FIRST_COMPLETED")
            yield from done
