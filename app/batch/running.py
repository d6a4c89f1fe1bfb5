"""Takes a batch from its plan to its tables, and keeps the user informed."""

import os
import sys
from collections.abc import Iterator, Sequence

from tqdm import tqdm

from ...dsp.errors import InputError
from ...stream.strings import printable
from ..warmup import announce_compiling
from .cohort import read_summary, write_cohort
from .jobs import COHORT_TABLE, Job
from .wording import describe_night
from .workers import Outcome, run_job, run_on_cluster, run_on_pool

MAX_DEFAULT_PROCESSES = 8


def run_batch(
    jobs: Sequence[Job], *, cohort: bool, force: bool, processes: int | None, cluster: str | None
) -> None:
    """Raises InputError at the end if any night failed."""
    announce_compiling()
    due = [job for job in jobs if force or not job.is_finished()]
    if skipped := len(jobs) - len(due):
        print(f"Skipped {skipped} of {len(jobs)}, finished before. Use --force to redo them.")

    errors: dict[Job, str] = {}
    layout = "{percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    with tqdm(total=len(due), bar_format=layout, disable=None, leave=False) as bar:
        for done, outcome in enumerate(_outcomes(due, processes, cluster, bar), start=1):
            job = outcome.job
            bar.update(done - bar.n)
            if outcome.error is None:
                job.mark_finished()
                lines = describe_night(job, outcome.remarks, read_summary(job.folder))
                bar.write("\n  ".join(map(printable, lines)))
            else:
                errors[job] = outcome.error
                if cohort:
                    bar.write(printable(f"{job.title} failed: {outcome.error}"), sys.stderr)

    if cohort:
        out = jobs[0].folder.parent
        write_cohort(out, jobs, errors)
        print(printable(f"A row for each night is in {out / COHORT_TABLE}."))
        if errors:
            raise InputError(f"{len(errors)} of {len(jobs)} recordings failed, as told above.")
    elif errors:
        raise InputError(errors[jobs[0]])


def _outcomes(
    jobs: Sequence[Job], processes: int | None, cluster: str | None, bar: tqdm
) -> Iterator[Outcome]:
    processes = min(processes or min(_usable_cores(), MAX_DEFAULT_PROCESSES), len(jobs))
    if cluster is not None and jobs:
        yield from run_on_cluster(jobs, cluster)
    elif processes > 1:
        yield from run_on_pool(jobs, processes)
    else:
        done = 0

        def show(share: float) -> None:
            bar.update(done + share - bar.n)

        for job in jobs:
            yield run_job(job, show)
            done += 1


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
