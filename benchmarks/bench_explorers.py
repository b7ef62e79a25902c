"""How long a slider's move takes to become a PNG."""

import timing  # isort: skip

import statistics
from functools import partial

from qmclib import explorers
from qmclib.models import random_cluster, spin_ring, twelve_levels

EXPLORERS = {
    "01": explorers.triangle(),
    "02": explorers.lambda_curves(),
    "03": explorers.distributions(twelve_levels()),
    "04": explorers.spins(),
    "05": explorers.sampling(),
    "06": explorers.condensate(),
    "07": explorers.ensembles(spin_ring().spectrum),
    "08": explorers.collapse(),
    "09": explorers.entanglement(),
    "10": explorers.pulses(random_cluster()),
}


def main() -> None:
    for notebook, explorer in EXPLORERS.items():
        explorer.picture()
        times = [
            timing.seconds(partial(explorer.picture, **{name: value}))
            for name, control in explorer.controls.items()
            for value in control.options[:: 1 + len(control.options) // 10]
        ]
        print(f"{notebook}: median {statistics.median(times):.2f} s, worst {max(times):.2f} s")


if __name__ == "__main__":
    main()
