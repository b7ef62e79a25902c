"""SparseSystem against scipy's ground-state solver, and against System. Takes some minutes.

`python benchmarks/bench_large.py 24` draws one state of 24 spins instead, and reports the memory.
"""

import timing  # isort: skip

import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import psutil
from scipy.sparse.linalg import eigsh

from qmclib import CanonicalEnsemble, QMCEnsemble, SparseSystem, System
from qmclib.models import ring_matrix, xx_chain

ENSEMBLES = ("qmc", "canonical")


def condensed(count: int) -> float:
    """About half of E_min, since the fields average 2."""
    return -count / 2


def one_state(matrix: Any, count: int, seed: int = 0) -> None:
    SparseSystem(matrix).random_states(condensed(count), 1, rng=seed)


def pair_states(matrix: Any, count: int, energies: Any, size: int) -> None:
    cluster = SparseSystem(matrix, [2] * count)
    for ensemble in ENSEMBLES:
        cluster.reduced_density_matrix(energies, [0, 1], ensemble, size, rng=0)


def exact_pair_states(matrix: Any, count: int) -> None:
    system = System(matrix, [2] * count)
    for kind in (QMCEnsemble, CanonicalEnsemble):
        system.reduced_density_matrix(kind(system.spectrum, energy=condensed(count)), [0, 1])


def two_states(matrix: Any, count: int, threads: int) -> None:
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(partial(one_state, matrix, count), range(2)))


def report(what: str, job: Any, baseline: Any, name: str) -> None:
    seconds, ratio = timing.compare(job, baseline, repeats=3)
    print(f"{what}: {seconds:.3g} s, {ratio:.3g} × {name}", flush=True)


def largest(count: int) -> None:
    peak, process = [0], psutil.Process()

    def watch() -> None:
        while True:
            peak[0] = max(peak[0], process.memory_info().rss)
            time.sleep(0.02)

    threading.Thread(target=watch, daemon=True).start()
    start = time.perf_counter()
    matrix = ring_matrix(count)
    print(f"ring of {count} spins, built in {time.perf_counter() - start:.0f} s", flush=True)
    seconds = timing.seconds(partial(one_state, matrix, count))
    print(f"one condensed state: {seconds:.0f} s, and at most {peak[0] / 1e9:.1f} GB")


def main() -> None:
    for model in (xx_chain, ring_matrix):
        matrix = model(20)
        state, ground = partial(one_state, matrix, 20), partial(eigsh, matrix, k=1, which="SA")
        report(f"{model.__name__}(20), one condensed state", state, ground, "eigsh")
    report("building it", partial(ring_matrix, 20), state, "that state")
    pair = partial(two_states, matrix, 20)
    report("two states on two threads", partial(pair, 2), partial(pair, 1), "one thread")

    scan = partial(pair_states, ring_matrix(18), 18, size=4)
    many, one = partial(scan, np.linspace(condensed(18), 0, 40)), partial(scan, condensed(18))
    report("18 spins, a pair's state in both ensembles at 40 energies", many, one, "one energy")

    small = ring_matrix(12)
    exact, lazy = partial(exact_pair_states, small, 12), partial(pair_states, small, 12, -6, 8)
    report("12 spins, the same at one energy with System", exact, lazy, "8 vectors")


if __name__ == "__main__":
    if sys.argv[1:]:
        largest(int(sys.argv[1]))
    else:
        main()
