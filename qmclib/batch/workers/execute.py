"""Execute one run with papermill, in a scratch folder, and return its files."""

import shutil
from pathlib import Path
from typing import Any

import nbformat
import papermill

from qmclib.batch.output import manifest, notebook_page, report_file
from qmclib.batch.plan.notebooks import OUTPUT_DIR
from qmclib.batch.plan.runs import Result, Run
from qmclib.batch.workers import kernel

INPUTS = ".inputs"


def execute(run: Run, scratch: Path, timeout: int) -> Result:
    """Run the notebook in an empty folder. Whatever it writes there is its result."""
    record = manifest.record(run)
    folder, source = scratch / "run", scratch / "source.ipynb"
    folder.mkdir()
    source.write_text(run.notebook.text, encoding="utf-8")
    started: list[nbformat.NotebookNode] = []
    try:
        papermill.execute_notebook(
            str(source).replace("{", "{{").replace("}", "}}"),  # papermill formats its paths
            None,
            _injected(run, folder),
            progress_bar=False,
            start_timeout=300,
            # papermill hands over no notebook after a time-out or a dead kernel.
            on_notebook_start=lambda notebook: started.append(notebook),
            **kernel.client_options(folder, scratch, timeout),
        )
        shutil.rmtree(folder / INPUTS, ignore_errors=True)
        files = {
            path.relative_to(folder).as_posix(): path.read_bytes()
            for path in folder.rglob("*")
            if path.is_file()
        }
        report_file.parse(files.get(report_file.FILE, b"{}"))
    except Exception as error:
        return Result(_copies(run, started[0]) if started else {}, kernel.explain(error, timeout))
    return Result(files | _copies(run, started[0]) | {manifest.FILE: manifest.encode([record])})


def _injected(run: Run, folder: Path) -> dict[str, Any]:
    """Lay out the input files, and return the parameters that are not the notebook's defaults."""
    defaults = run.notebook.defaults
    parameters = {
        name: value
        for name, value in run.parameters.items()
        if name not in defaults or value != defaults[name]
    }
    for name, file in run.inputs.items():
        parameters[name] = f"{INPUTS}/{name}/{file.path.name}"
        (folder / INPUTS / name).mkdir(parents=True)
        (folder / parameters[name]).write_bytes(file.content)
    if run.notebook.has_output_dir:
        parameters[OUTPUT_DIR] = "."
    return parameters


def _copies(run: Run, notebook: nbformat.NotebookNode) -> dict[str, bytes]:
    name = run.notebook.name
    return {
        f"{name}.ipynb": nbformat.writes(notebook).encode(errors="replace"),
        f"{name}.html": notebook_page.render(notebook, name),
    }
