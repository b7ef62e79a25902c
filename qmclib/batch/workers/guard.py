"""A script that ends the kernel of one scratch folder when its worker lets go of it, or dies.

ipykernel watches its parent too, but from a thread, which a cell stuck in compiled code starves.
"""

import contextlib
import shutil
import signal
import sys
from pathlib import Path

import psutil

CONNECTION = "kernel.json"

if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # on Windows, Ctrl-C reaches it
    scratch = Path(sys.argv[1])
    sys.stdin.read()  # nothing is ever sent: this returns when the worker's end closes
    for kernel in psutil.process_iter():
        with contextlib.suppress(psutil.Error):
            if str(scratch / CONNECTION) in kernel.cmdline():
                for process in [*kernel.children(recursive=True), kernel]:
                    with contextlib.suppress(psutil.Error):
                        process.kill()
    shutil.rmtree(scratch, ignore_errors=True)
