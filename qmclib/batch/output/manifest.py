"""manifest.json: what was run, with what, and how to run it again."""

import json
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import click

from qmclib.batch.plan import checksums
from qmclib.batch.plan.runs import Run

FORMAT_VERSION = 1
FILE = "manifest.json"

Record = dict[str, Any]
_NEEDED = {"name": str, "notebook": str, "parameters": dict, "inputs": dict, "fingerprint": str}


def record(run: Run) -> Record:
    """Describe a run that is about to start on this machine."""
    checksum = checksums.library()
    return {
        "name": run.name,
        "notebook": run.notebook.address,
        "title": run.notebook.title,
        "parameters": run.parameters,
        "changed": run.changed,
        "inputs": {name: {"path": f.path, "sha256": f.sha256} for name, f in run.inputs.items()},
        "versions": checksums.versions(),
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "notebook_sha256": checksums.sha256(run.notebook.text.encode()),
        "library_sha256": checksum,
        "fingerprint": run.fingerprint(checksum),
    }


def encode(records: list[Record], **sections: Any) -> bytes:
    document = {"format_version": FORMAT_VERSION, **sections, "runs": records}
    return (json.dumps(document, indent=2) + "\n").encode()


def records(document: dict[str, Any], path: Path) -> list[Record]:
    """Return a manifest's runs, or refuse one that this version cannot read."""
    if str(document["format_version"]) != str(FORMAT_VERSION):
        raise ValueError(
            f"{path} has format version {document['format_version']}, and this qmclib reads "
            f"version {FORMAT_VERSION}; use the qmclib that wrote it, or a later one"
        )
    try:
        runs = list(document["runs"])
        whole = all(isinstance(run[key], kind) for run in runs for key, kind in _NEEDED.items())
        paths = [file["path"] for run in runs for file in run["inputs"].values()]
        if whole and all(isinstance(path, str) for path in paths):
            return runs
    except (KeyError, TypeError, AttributeError):
        pass
    raise ValueError(f"{path} is not a whole manifest: each of its runs needs {', '.join(_NEEDED)}")


def warn_of_changes(records: dict[str, Record], runs: list[Run]) -> None:
    """Say so when a repeat cannot promise the numbers recorded under the runs' names."""
    checksum, changed = checksums.library(), set()
    for run, record in ((run, records[run.name]) for run in runs if run.name in records):
        if record.get("library_sha256") != checksum:
            changed.add("the library")
        if record.get("notebook_sha256") != checksums.sha256(run.notebook.text.encode()):
            changed.add(f"notebook {run.notebook.name}")
        for name, file in run.inputs.items():
            if record["inputs"].get(name, {}).get("sha256") != file.sha256:
                changed.add(file.path)
    for what in sorted(changed):
        click.echo(f"Warning: {what} differs from the manifest's, so the numbers may.", err=True)
