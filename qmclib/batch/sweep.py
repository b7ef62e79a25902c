"""`qmclib sweep`: run one notebook over the product of a grid."""

import itertools
import json
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qmclib.batch.dispatch import Errors, Workers, run_missing
from qmclib.batch.output import gallery, ledger, manifest, summary
from qmclib.batch.output.store import Store
from qmclib.batch.plan import notebooks, runs, values
from qmclib.batch.plan.checksums import sha256
from qmclib.batch.plan.notebooks import Notebook
from qmclib.batch.plan.runs import Given, Run, Setting

KEYS = ("notebook", "parameters", "grid")
MAX_RUNS = 100_000


@dataclass(frozen=True)
class Sweep:
    """The runs, and the checked sweep file as the manifest records it."""

    runs: list[Run]
    definition: dict[str, Any]


def plan(file: Path) -> Sweep:
    """Check a sweep file, or the manifest of an earlier sweep, and return its runs."""
    document, folder, records = values.read_mapping(file), file.parent.resolve(), []
    if manifest.is_manifest(document):
        records = manifest.records(document, file)
        if not isinstance(document := document.get("sweep", 0), dict):
            raise ValueError(f"{file} is not a sweep's; repeat it with `qmclib figures --params`")
        folder = Path(str(document.pop("folder", folder)))
    address, parameters, grid = _sections(document, file)
    notebook = notebooks.find(address, folder)
    axes = {name: _axis(notebook, name, items, folder) for name, items in grid.items()}
    given = {name: Given(value, folder) for name, value in parameters.items()}
    # With a value from the grid, so that a default file which the grid replaces is not read.
    fixed = runs.check_all(notebook, given | {n: Given(grid[n][0], folder) for n in grid})
    points = (dict(zip(axes, point, strict=True)) for point in itertools.product(*axes.values()))
    planned = [runs.plan(_name(point), notebook, fixed | point) for point in points]
    manifest.warn_of_changes({record["name"]: record for record in records}, planned)
    definition = {
        "folder": str(folder),
        "notebook": notebook.address,
        "parameters": {name: fixed[name].value for name in parameters},
        "grid": {name: [setting.value for setting in axis] for name, axis in axes.items()},
    }
    return Sweep(planned, definition)


def _sections(document: dict[str, Any], file: Path) -> tuple[str, dict[str, Any], dict[str, Any]]:
    for key in document:
        if key not in KEYS:
            raise values.unknown(f"key in {file}:", key, KEYS)
    address, parameters, grid = (document.get(key) or {} for key in KEYS)
    if not isinstance(address, str):
        raise ValueError(f"{file} needs a line such as `notebook: 04_spin_subsystem`")
    if not isinstance(parameters, dict):
        raise ValueError(f"{file}: parameters must be a mapping, such as {{samples: 2000}}")
    if not grid or not isinstance(grid, dict):
        raise ValueError(f"{file} needs a grid, such as `grid: {{seed: [1, 2, 3]}}`")
    for name, items in grid.items():
        if not items or not isinstance(items, list):
            raise ValueError(f"{file}: the grid needs a list of values for {name}, such as [1, 2]")
        if name in parameters:
            raise ValueError(f"{file}: {name} is in both parameters and grid; keep one")
    if (size := math.prod(map(len, grid.values()))) > MAX_RUNS:
        raise ValueError(f"{file}: the grid has {size:,} runs; the limit is {MAX_RUNS:,}")
    return str(address), parameters, grid


def _axis(notebook: Notebook, name: str, items: list[Any], folder: Path) -> list[Setting]:
    settings: dict[str, Setting] = {}
    for item in items:
        setting = runs.check(notebook, name, Given(item, folder))
        if settings.setdefault(json.dumps(setting.value, sort_keys=True), setting) is not setting:
            raise ValueError(f"the grid lists {name} = {setting.value!r} twice")
    return list(settings.values())


def _name(point: dict[str, Setting]) -> str:
    """Name a run's folder after its grid point, so that it stays when the grid grows."""
    pairs = sorted((name, setting.value) for name, setting in point.items())
    label = re.sub(r"[^A-Za-z0-9_.=+-]+", "_", "_".join(f"{name}={value}" for name, value in pairs))
    return f"{label[:60]}_{sha256(json.dumps(pairs, sort_keys=True).encode())[:10]}"


def make(sweep: Sweep, out: Path, workers: Workers) -> Errors:
    """Run what is missing, and write the summary, the gallery and the manifest."""
    with Store(out).opened("sweep") as store:

        def publish(errors: Errors) -> None:
            names = [run.name for run in sweep.runs]
            stored = {n: found for n in names if n not in errors and (found := store.load(n))}
            shown = [*sweep.definition["grid"], *sweep.definition["parameters"]]
            table = summary.tabulate(sweep.runs, shown, stored, errors)
            title = f"{sweep.runs[0].notebook.name} over {', '.join(sweep.definition['grid'])}"
            records = [found.record for found in stored.values()]
            files = {
                "summary.csv": summary.encode(table),
                manifest.FILE: manifest.encode(records, sweep=sweep.definition),
                "index.html": gallery.render(title, out, names, stored, errors, table),
            }
            ledger.update(out, files)

        return run_missing(sweep.runs, store, workers, publish)
