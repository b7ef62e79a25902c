"""The same runs on a Dask cluster. Notebooks, inputs and results travel with the tasks."""

import logging
import sys
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from tqdm import tqdm

from qmclib.batch.plan import checksums
from qmclib.batch.plan.runs import Result, Run
from qmclib.batch.workers import local

Work = Callable[[Run, Path], Result]


def on_cluster(
    work: Work,
    runs: list[Run],
    done: Callable[[Run, Result | Exception], None],
    address: str,
    jobs: int | None,
) -> None:
    """Call `work` on the scheduler's workers, `jobs` at most at a time, and `done` here."""
    try:
        import distributed
    except ImportError:
        raise ValueError(
            '--scheduler needs Dask, the extra "cluster": pip install distributed'
        ) from None
    for name in ("distributed", "distributed.client"):  # each failure is reported with its run
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        distributed.comm.get_address_host_port(address)  # Client hangs on a malformed one
    except ValueError:
        raise ValueError(f"--scheduler needs tcp://HOST:PORT, got {address!r}") from None
    try:
        client = distributed.Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(f"no Dask scheduler answers at {address}: {error}") from None

    with client:
        if not client.nthreads():
            tqdm.write(f"Waiting for a worker to join {address}", sys.stderr)
        checksum = checksums.checksum()
        # Sent once, and as tasks: unlike scattered data, those survive a worker's death.
        contents = {file.sha256: file.content for run in runs for file in run.inputs.values()}
        sent = {key: client.submit(bytes, content) for key, content in contents.items()}
        waiting, pending, finished = iter(runs), {}, distributed.as_completed(loop=client.loop)

        def submit(run: Run) -> None:
            files = {name: sent[file.sha256] for name, file in run.inputs.items()}
            inputs = {name: file._replace(content=b"") for name, file in run.inputs.items()}
            task = partial(_task, work, replace(run, inputs=inputs), checksum)
            if client.status != "running":
                raise ConnectionError(f"lost the scheduler at {address}; finished runs are kept")
            future = client.submit(task, files, pure=False)
            pending[future] = run
            finished.add(future)

        for run in islice(waiting, jobs):
            submit(run)
        for future in finished:
            try:
                outcome = future.result()
            except distributed.KilledWorker:
                outcome = RuntimeError("every Dask worker that took this run died")
            except Exception as error:
                outcome = RuntimeError(f"Dask could not finish it: {error}")
            done(pending.pop(future), outcome)
            future.release()
            for run in islice(waiting, 1):
                submit(run)


def _task(work: Work, run: Run, checksum: str, files: dict[str, bytes]) -> Result:
    import distributed

    import qmclib.batch.workers.preload  # noqa: F401

    worker: Any = distributed.get_worker()
    if checksums.checksum() != checksum:
        found = ", ".join(f"{name} {version}" for name, version in checksums.versions().items())
        return Result(
            error=f"worker {worker.name} has another qmclib, numpy, scipy or matplotlib than "
            f"this machine ({found}); install the same on both"
        )
    inputs = {name: file._replace(content=files[name]) for name, file in run.inputs.items()}
    task, ended = worker.state.tasks[worker.get_current_task()], threading.Event()

    def stop_when_abandoned(scratch: str) -> None:
        # Dask cannot stop a running task; it only marks it when the client has gone.
        while not ended.wait(0.5):
            if task.state == "cancelled":
                local.kill_kernel(scratch)

    local.shorten_temporary_paths()
    with local.scratch_folder() as scratch:
        threading.Thread(target=stop_when_abandoned, args=[scratch], daemon=True).start()
        try:
            return work(replace(run, inputs=inputs), Path(scratch))
        finally:
            ended.set()
