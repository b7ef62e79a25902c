"""Execute the runs that are missing or out of date, here or on a cluster."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from tqdm import tqdm

from qmclib.batch.output.store import Store
from qmclib.batch.plan import checksums
from qmclib.batch.plan.runs import Result, Run
from qmclib.batch.workers import local

Errors = dict[str, str]


@dataclass(frozen=True)
class Workers:
    """Where notebooks run, how many at once, and how many seconds a cell may take."""

    timeout: int
    jobs: int | None = None
    scheduler: str | None = None


def run_missing(
    runs: list[Run], store: Store, workers: Workers, publish: Callable[[Errors], None]
) -> Errors:
    """Bring the store up to date, and return why runs failed. `publish` sees Ctrl-C's too."""
    checksum = checksums.checksum()
    missing = [run for run in runs if not store.is_current(run, checksum)]
    errors = {run.name: "not finished" for run in missing}
    for run in runs:
        store.forget_failure(run)

    def done(run: Run, outcome: Result | Exception) -> None:
        result = outcome if isinstance(outcome, Result) else Result(error=_line(outcome))
        store.keep(run, result)
        if result.error is None:
            del errors[run.name]
        else:
            errors[run.name] = result.error
            bar.write(f"{run.name} failed: {result.error}", sys.stderr)
            if result.files:
                path = store.root / "failed" / run.name / f"{run.notebook.name}.ipynb"
                bar.write(f"  partial notebook: {path}", sys.stderr)
        bar.update()

    work = partial(_execute, timeout=workers.timeout)
    try:
        with tqdm(total=len(missing), unit="run", disable=not missing, smoothing=0) as bar:
            if missing and workers.scheduler:
                from qmclib.batch.workers.cluster import on_cluster

                on_cluster(work, missing, done, workers.scheduler, workers.jobs)
            elif missing:
                local.in_processes(work, missing, done, workers.jobs or _default_jobs(len(missing)))
    finally:
        publish(errors)
    print(
        f"{len(missing) - len(errors)} run, {len(runs) - len(missing)} up to date, "
        f"{len(errors)} failed. Open {store.root / 'index.html'}"
    )
    return errors


def _default_jobs(runs: int) -> int:
    """One run a core; but three runs on two cores end sooner together than in two rounds."""
    return runs if runs < 2 * local.cores() else local.cores()


def _execute(run: Run, scratch: Path, timeout: int) -> Result:
    from qmclib.batch.workers.execute import execute  # only workers pay for importing Jupyter

    return execute(run, scratch, timeout)


def _line(error: Exception) -> str:
    return " ".join(str(error).split())[:500] or type(error).__name__
