"""The output folder, where a run's results appear whole or not at all."""

import contextlib
import json
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path

import filelock

from qmclib.batch.output import ledger, manifest, report_file
from qmclib.batch.plan.runs import Result, Run


class Stored:
    """A finished run, as its folder describes it."""

    def __init__(self, folder: Path) -> None:
        path, report = folder / manifest.FILE, folder / report_file.FILE
        (self.record,) = manifest.records(json.loads(path.read_bytes()), path)
        self.files = ledger.written(folder)
        self.report = report_file.parse(report.read_bytes() if report.name in self.files else b"{}")
        self.warnings: list[str] = self.record.get("warnings", [])


class Store:
    """Good runs in `runs/NAME`, and the partial notebooks of failed ones in `failed/NAME`."""

    def __init__(self, root: Path) -> None:
        self.root, self.runs, own = root, root / "runs", root / ".qmclib"
        self._new, self._old, self._waiting = own / "new", own / "old", own / "waiting"

    @contextlib.contextmanager
    def opened(self, command: str) -> Iterator["Store"]:
        """Hold the folder for one command, and clear up after one that was killed."""
        if self.root.exists() and not self.root.is_dir():
            raise ValueError(f"{self.root} is a file; --out needs a folder")
        owner = self.root / ".qmclib" / "command"
        owner.parent.mkdir(parents=True, exist_ok=True)
        try:
            lock = filelock.FileLock(owner.with_name("lock")).acquire(timeout=0)
        except filelock.Timeout:
            raise ValueError(f"another qmclib command is writing to {self.root}") from None
        with lock:
            if not owner.exists() or not owner.read_text():
                owner.write_text(command)
            if owner.read_text() != command:
                raise ValueError(
                    f"{self.root} holds the results of `qmclib {owner.read_text()}`; "
                    "choose another folder with --out"
                )
            self._recover()
            yield self

    def load(self, names: Iterable[str]) -> dict[str, Stored]:
        """Return the last good results under those of these names that have any."""
        return {name: stored for name in names if (stored := _load(self.runs / name))}

    def is_current(self, run: Run, library: str) -> bool:
        """Return whether running this again would only give what is there."""
        return bool(_files(self.runs / run.name, run.fingerprint(library)))

    def waiting(self, run: Run, library: str) -> dict[str, bytes]:
        """Return this run's files, if it had finished when its folder was locked."""
        return _files(self._waiting / run.name, run.fingerprint(library))

    def keep(self, run: Run, result: Result) -> str | None:
        """Store a result, and return what went wrong. That does not touch the last good one."""
        if result.error:
            if result.files:
                ledger.update(self.root / "failed" / run.name, result.files)
            return result.error
        folder, waiting = self.runs / run.name, self._waiting / run.name
        try:
            self._replace(folder, result.files)
        except (PermissionError, shutil.Error):
            ledger.update(waiting, result.files, remove=ledger.written(waiting))
            locked = next(filter(_is_locked, folder.rglob("*")), folder)
            return f"{ledger.LOCKED.format(locked)}; the new result is kept until then"
        shutil.rmtree(waiting, ignore_errors=True)
        return None

    def forget_failure(self, run: Run) -> None:
        folder = self.root / "failed" / run.name
        if (names := ledger.written(folder)) and ledger.update(folder, {}, remove=names):
            (folder / ledger.LEDGER).unlink()
            with contextlib.suppress(OSError):  # not empty
                folder.rmdir()
                folder.parent.rmdir()

    def _replace(self, folder: Path, files: dict[str, bytes]) -> None:
        new = self._new / folder.name
        for parent in (self.runs, self._old):
            parent.mkdir(exist_ok=True)
        try:
            if folder.exists():
                shutil.copytree(folder, new, symlinks=True)  # for what the user has put there
            ledger.update(new, files, remove=ledger.written(new))
            if folder.exists():
                folder.rename(self._old / folder.name)
            new.rename(folder)
        finally:
            self._recover()

    def _recover(self) -> None:
        """Put back a folder whose replacement was cut short between its two renames."""
        for old in self._old.glob("*"):
            if not (self.runs / old.name).exists():
                self.runs.mkdir(exist_ok=True)
                old.rename(self.runs / old.name)
        for leftovers in (self._new, self._old):
            shutil.rmtree(leftovers, ignore_errors=True)


def _load(folder: Path) -> Stored | None:
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        return Stored(folder)
    return None


def _files(folder: Path, fingerprint: str) -> dict[str, bytes]:
    stored = _load(folder)
    return ledger.intact(folder) if stored and stored.record["fingerprint"] == fingerprint else {}


def _is_locked(path: Path) -> bool:
    try:
        return not path.rename(path)  # changes nothing, but Windows refuses it for an open file
    except OSError:
        return path.is_file()
