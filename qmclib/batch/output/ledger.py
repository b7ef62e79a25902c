"""Write into a folder that the user also writes to, and lose nothing of theirs.

A ledger in the folder holds the checksums of the files written here. Any other file, and any
of these that was edited, is the user's.
"""

import contextlib
import itertools
import json
import os
import shutil
from collections.abc import Iterable
from pathlib import Path

import click

from qmclib.batch.plan.checksums import sha256

LEDGER = ".qmclib.json"


def write(path: Path, content: bytes) -> None:
    """Write a file in one step."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name:.60}.draft")
    try:
        draft.write_bytes(content)
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def update(folder: Path, files: dict[str, bytes], remove: Iterable[str] = ()) -> list[str]:
    """Write `files`, and delete those of `remove` that are ours. Return the locked ones' names."""
    before, touched, locked = _entries(folder), sorted({*files, *remove}), []
    new = {(name, sha256(content)) for name, content in files.items()}
    _record(folder, before | new)  # a kill leaves old and new files, and both are ours
    for name in touched:
        try:
            found = (name, _checksum(folder / name))
            if name in files and found not in new:
                if found not in before and os.path.lexists(folder / name):
                    _set_aside(folder / name)
                write(folder / name, files[name])
            elif name not in files and found in before:
                (folder / name).unlink()
        except PermissionError:
            locked.append(name)
    if not locked:
        _record(folder, new | {entry for entry in before if entry[0] not in touched})
    return locked


def written(folder: Path) -> set[str]:
    """Return the names of the files written here."""
    return {name for name, _ in _entries(folder)}


def intact(folder: Path) -> dict[str, bytes]:
    """Return the files written here if all are as they were written, and otherwise none."""
    with contextlib.suppress(OSError):
        files = {name: (folder / name).read_bytes() for name in written(folder)}
        if {(name, sha256(content)) for name, content in files.items()} == _entries(folder):
            return files
    return {}


def _set_aside(path: Path) -> None:
    names = (path.with_name(f"{path.stem}.yours-{n}{path.suffix}") for n in itertools.count(1))
    target = path.rename(next(name for name in names if not os.path.lexists(name)))
    click.echo(f"Your own {path.name} was in the way; it is now {target.name}.", err=True)


def _checksum(path: Path) -> str:
    return sha256(path.read_bytes()) if path.is_file() and not path.is_symlink() else ""


def _entries(folder: Path) -> set[tuple[str, str]]:
    with contextlib.suppress(OSError, ValueError, TypeError):
        return {(name, checksum) for name, checksum in json.loads((folder / LEDGER).read_bytes())}
    return set()


def _record(folder: Path, entries: set[tuple[str, str]]) -> None:
    write(folder / LEDGER, json.dumps(sorted(entries)).encode())
