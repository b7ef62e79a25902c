"""Local worker processes that take their kernels with them, however the command ends."""

import contextlib
import multiprocessing
import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from multiprocessing.connection import Connection
from multiprocessing.context import BaseContext
from pathlib import Path
from typing import TypeVar

import psutil

Item = TypeVar("Item")
Value = TypeVar("Value")


def cores() -> int:
    """Return the number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_processes(
    work: Callable[[Item, Path], Value],
    items: Sequence[Item],
    done: Callable[[Item, Value | Exception], None],
    jobs: int,
) -> None:
    """Call `work(item, scratch_folder)` in `jobs` processes, and `done` here as each one ends."""
    shorten_temporary_paths()
    context = _context()
    lifeline, our_end = context.Pipe(duplex=False)

    def in_own_process(item: Item) -> Value | Exception:
        # A pool for each item, because one dead worker fails everything in its pool.
        try:
            with (
                scratch_folder() as scratch,
                ProcessPoolExecutor(1, context, _start_worker, (lifeline, scratch)) as pool,
            ):
                return pool.submit(work, item, Path(scratch)).result()
        except BrokenProcessPool:
            return RuntimeError("the worker process died")
        except Exception as error:
            return error

    threads = ThreadPoolExecutor(jobs)
    try:
        pending = {threads.submit(in_own_process, item): item for item in items}
        for future in as_completed(pending):
            done(pending.pop(future), future.result())
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        our_end.close()
        threads.shutdown()


def scratch_folder() -> tempfile.TemporaryDirectory[str]:
    """Return a temporary folder for one kernel."""
    return tempfile.TemporaryDirectory(prefix="qmclib-", ignore_cleanup_errors=True)


def shorten_temporary_paths() -> None:
    """Leave room for the names of Unix sockets, whose paths hold about 100 bytes."""
    if os.name == "posix" and len(os.fsencode(tempfile.gettempdir())) > 64:
        tempfile.tempdir = "/tmp"


def kill_kernel(scratch: str) -> None:
    """End this process's kernel that was started in `scratch`, and whatever it has started."""
    for child in psutil.Process().children():
        with contextlib.suppress(psutil.Error):
            if any(word.startswith(scratch) for word in child.cmdline()):
                for process in [*child.children(recursive=True), child]:
                    with contextlib.suppress(psutil.Error):
                        process.kill()
                child.wait(5)


def _context() -> BaseContext:
    if os.name != "posix":
        return multiprocessing.get_context("spawn")
    from multiprocessing import forkserver

    forkserver.set_forkserver_preload(["qmclib.batch.workers.preload"])
    # Ctrl-C reaches the whole process group; the server and its workers inherit deafness to it.
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    # And a user's own random.py or numbers.py in this folder must not replace Python's.
    os.environ["PYTHONSAFEPATH"] = "1"
    try:
        forkserver.ensure_running()
    finally:
        signal.signal(signal.SIGINT, handler)
    return multiprocessing.get_context("forkserver")


def _start_worker(lifeline: Connection, scratch: str) -> None:
    def leave_with_the_command() -> None:
        # Nothing is ever sent: this returns when the command closes its end, or is killed.
        with contextlib.suppress(OSError):
            lifeline.poll(None)
        kill_kernel(scratch)
        shutil.rmtree(scratch, ignore_errors=True)
        os._exit(1)

    threading.Thread(target=leave_with_the_command, daemon=True).start()
