"""Kernels that are alike in every run, and share nothing with one another."""

import logging
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from papermill.exceptions import PapermillExecutionError

LAUNCHER = Path(__file__).with_name("launch_ipykernel.py")

# With one BLAS thread, kernels do not fight for cores, and sums do not depend on their number.
REPEATABLE = {"OMP_NUM_THREADS": "1", "VECLIB_MAXIMUM_THREADS": "1", "PYTHONHASHSEED": "0"}

# Failures are raised and reported once; these two would also print them.
logging.getLogger("papermill").setLevel(logging.CRITICAL)
logging.getLogger("traitlets").setLevel(logging.CRITICAL)


def client_options(folder: Path, scratch: Path, timeout: int) -> dict[str, Any]:
    """Return nbclient's options for a kernel that works in `folder`, with sockets in `scratch`."""
    environment = {**REPEATABLE, **os.environ, "IPYTHONDIR": str(scratch)}
    for name in ("MPLBACKEND", "PYTHONSAFEPATH"):  # figures go in the notebook, as in Jupyter
        environment.pop(name, None)

    class Manager(AsyncKernelManager):
        @property
        def kernel_spec(self) -> KernelSpec:
            # The running interpreter, whatever is installed under the name python3.
            argv = [sys.executable, str(LAUNCHER), "-f", "{connection_file}"]
            return KernelSpec(argv=argv, language="python")

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            self.connection_file = str(scratch / "kernel.json")
            if os.name == "posix":  # kernels that start together race for TCP ports
                self.transport, self.ip = "ipc", str(scratch / "ipc")
            silent = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            await super().start_kernel(**options, **silent, cwd=str(folder), env=environment)

    return {
        "kernel_name": "python3",
        "kernel_manager_class": Manager,
        "timeout": timeout,
        "iopub_timeout": 60,  # the default 4 s is too short on a busy machine
        "record_timing": False,
    }


def explain(error: Exception, timeout: int) -> str:
    """Say in one line why a notebook stopped."""
    if isinstance(error, CellTimeoutError):
        return f"a cell timed out after {timeout} s"
    if isinstance(error, DeadKernelError):
        return "the kernel died (out of memory, or killed)"
    if isinstance(error, PapermillExecutionError | CellExecutionError):
        name, message = error.ename, error.evalue
    else:
        name, message = type(error).__name__, str(error)
    return " ".join(f"{name}: {message}".split()).removesuffix(":")[:500]
