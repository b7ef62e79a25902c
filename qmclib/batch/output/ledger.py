"""Write into a folder that the user also writes to, and lose nothing of theirs.

A ledger in the folder holds the checksums of the files written here. Any other file, and any
of these that was edited, is the user's.
"""

import contextlib
import itertools
import json
import os
from collections.abc import Iterable
from pathlib import Path

import click

from qmclib.batch.plan.checksums import sha256

LEDGER = ".qmclib.json"

Ledger = set[tuple[str, str]]


def update(folder: Path, files: dict[str, bytes], remove: Iterable[str] = ()) -> None:
    """Write each file in one step, and delete those of `remove` that are not the user's."""
    before = _read_ledger(folder)
    new = {(name, sha256(content)) for name, content in files.items()}
    _write_ledger(folder, before | new)  # a kill leaves old and new files, and both are ours
    for name, content in files.items():
        found = (name, _checksum(folder / name))
        if found not in new:
            if found not in before and os.path.lexists(folder / name):
                _set_aside(folder / name)
            _write(folder / name, content)
    gone = set(remove) - set(files)
    for name in gone:
        if (name, _checksum(folder / name)) in before:
            (folder / name).unlink()
    _write_ledger(folder, new | {e for e in before if e[0] not in gone and e[0] not in files})


def written(folder: Path) -> set[str]:
    """Return the names of the files written here."""
    return {name for name, _ in _read_ledger(folder)}


def is_intact(folder: Path) -> bool:
    """Return whether files were written here, and all are as they were written."""
    entries = _read_ledger(folder)
    return bool(entries) and all(_checksum(folder / name) == checksum for name, checksum in entries)


def _set_aside(path: Path) -> None:
    names = (path.with_name(f"{path.stem}.yours-{n}{path.suffix}") for n in itertools.count(1))
    target = path.rename(next(name for name in names if not os.path.lexists(name)))
    click.echo(f"Your own {path.name} was in the way; it is now {target.name}.", err=True)


def _checksum(path: Path) -> str:
    return sha256(path.read_bytes()) if path.is_file() and not path.is_symlink() else ""


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(".qmclib.draft")
    draft.write_bytes(content)
    draft.replace(path)


def _read_ledger(folder: Path) -> Ledger:
    with contextlib.suppress(OSError, ValueError, TypeError):
        return {(name, checksum) for name, checksum in json.loads((folder / LEDGER).read_bytes())}
    return set()


def _write_ledger(folder: Path, entries: Ledger) -> None:
    _write(folder / LEDGER, json.dumps(sorted(entries)).encode())
