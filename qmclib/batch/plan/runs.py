"""A run: one notebook, checked parameters and input files, ready to be sent to any worker.

It holds no Path, which a worker on another system could not unpickle.
"""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from qmclib.batch.plan import values
from qmclib.batch.plan.checksums import sha256
from qmclib.batch.plan.notebooks import OUTPUT_DIR, Notebook

Errors = dict[str, str]  # why runs failed, by their names


class Given(NamedTuple):
    """A value as the user wrote it, and the folder that a relative path in it starts from."""

    value: Any
    folder: Path


class InputFile(NamedTuple):
    path: str
    name: str
    content: bytes
    sha256: str


class Setting(NamedTuple):
    """A checked value, and the file that it names, if any."""

    value: Any
    file: InputFile | None = None


@dataclass(frozen=True)
class Run:
    name: str
    notebook: Notebook
    parameters: dict[str, Any]
    inputs: dict[str, InputFile]

    @property
    def changed(self) -> list[str]:
        """The parameters that do not have the notebook's defaults."""
        defaults = self.notebook.defaults
        return [name for name, value in self.parameters.items() if value != defaults.get(name, ...)]

    def fingerprint(self, library: str) -> str:
        """Return a checksum of all that decides the results. Where files are does not."""
        files = {name: [file.name, file.sha256] for name, file in self.inputs.items()}
        parts = [self.notebook.name, self.notebook.text, self.parameters | files, library]
        return sha256(json.dumps(parts, sort_keys=True).encode())


@dataclass(frozen=True)
class Result:
    """The files of a run's folder; after an error, the notebook as far as it got."""

    files: dict[str, bytes] = field(default_factory=dict)
    error: str | None = None


def one_line(error: Exception) -> str:
    """Summarise an error; or the one in a notebook's cell that it stands for."""
    name, message = getattr(error, "ename", type(error).__name__), getattr(error, "evalue", error)
    return " ".join(f"{name}: {message}".split()).removesuffix(":")[:500]


def check_name(name: str, notebooks: list[Notebook]) -> None:
    """Refuse a parameter that none of these notebooks has."""
    if name == OUTPUT_DIR:
        raise ValueError(f"{OUTPUT_DIR} is set for each run; choose the folder with --out")
    known = dict.fromkeys(known for notebook in notebooks for known in notebook.types)
    if not known:
        reason = f"{notebooks[0].name} declares none in a cell tagged 'parameters'"
        raise ValueError(f"unknown parameter {name!r}: {reason}")
    if name not in known:
        raise values.unknown("parameter", name, known)


def check(notebook: Notebook, name: str, given: Given) -> Setting:
    """Convert a value to its parameter's type, and read the input file that it names."""
    check_name(name, [notebook])
    try:
        value = values.convert(given.value, notebook.types[name])
    except ValueError as error:
        raise ValueError(f"parameter {name} of {notebook.name} {error}") from None
    if not (name.endswith("_file") and isinstance(value, str)):
        return Setting(value)
    path = (given.folder / Path(value).expanduser()).absolute()
    try:
        content = path.read_bytes()
    except OSError as error:
        raise ValueError(f"{name}: cannot read {path}: {error.strerror}") from None
    return Setting(value, InputFile(str(path), path.name, content, sha256(content)))


def check_all(notebook: Notebook, given: dict[str, Given]) -> dict[str, Setting]:
    """Check the given values, and the input files that the notebook names by default."""
    files = {
        name: Given(default, Path(notebook.folder))
        for name, default in notebook.defaults.items()
        if name.endswith("_file") and default and isinstance(default, str)
    }
    return {name: check(notebook, name, value) for name, value in (files | given).items()}


def plan(name: str, notebook: Notebook, settings: dict[str, Setting]) -> Run:
    """Return the run with these settings, and the notebook's defaults for the rest."""
    parameters = notebook.defaults | {key: setting.value for key, setting in settings.items()}
    inputs = {key: setting.file for key, setting in settings.items() if setting.file}
    return Run(name, notebook, parameters, inputs)
