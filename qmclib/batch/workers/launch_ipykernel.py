"""Start a kernel that cannot outlive its worker. Run as a script, so it imports no qmclib."""

import ctypes
import gc
import os
import signal
import sys

PR_SET_PDEATHSIG = 1
UNUSED = ("debugpy", "jedi")

if __name__ == "__main__":
    del sys.path[0]  # this folder; IPython adds the notebook's

    # ipykernel watches its parent from a thread, which a cell stuck in compiled code starves.
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != int(os.environ["JPY_PARENT_PID"]):
            sys.exit("the worker has gone")

    # The optional debugger and completer, and garbage collection, are much of a kernel's start.
    gc.disable()
    sys.modules.update(dict.fromkeys(UNUSED))  # type: ignore[arg-type]
    from ipykernel import debugger, kernelapp  # noqa: F401

    for name in UNUSED:
        del sys.modules[name]
    gc.freeze()
    gc.enable()
    kernelapp.launch_new_instance()
