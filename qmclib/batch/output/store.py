"""The output folder, where a run's results appear whole or not at all."""

import contextlib
import json
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import filelock

from qmclib.batch.output import ledger, manifest, report_file
from qmclib.batch.plan.runs import Result, Run


@dataclass(frozen=True)
class Stored:
    """A finished run, as its folder describes it."""

    record: manifest.Record
    report: report_file.ReportFile
    files: set[str]


class Store:
    """Good runs in `runs/NAME`, and the partial notebooks of failed ones in `failed/NAME`."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self._new, self._old = root / ".qmclib" / "new", root / ".qmclib" / "old"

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

    def load(self, name: str) -> Stored | None:
        """Return the last good results under this name, if there are any."""
        folder = self.root / "runs" / name
        files = ledger.written(folder)
        try:
            path = folder / manifest.FILE
            (record,) = manifest.records(json.loads(path.read_bytes()), path)
            content = (
                (folder / report_file.FILE).read_bytes() if report_file.FILE in files else b"{}"
            )
            return Stored(record, report_file.parse(content), files)
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def names(self) -> list[str]:
        return [path.name for path in self.root.glob("runs/*")]

    def is_current(self, run: Run, library: str) -> bool:
        """Return whether running this again would only give what is there."""
        stored = self.load(run.name)
        same = stored is not None and stored.record["fingerprint"] == run.fingerprint(library)
        return same and ledger.is_intact(self.root / "runs" / run.name)

    def keep(self, run: Run, result: Result) -> None:
        """Store a result. A failure does not touch the last good one."""
        self.forget_failure(run)
        if result.error is None:
            self._replace(run.name, result.files)
        elif result.files:
            ledger.update(self.root / "failed" / run.name, result.files)

    def forget_failure(self, run: Run) -> None:
        folder = self.root / "failed" / run.name
        if names := ledger.written(folder):
            ledger.update(folder, {}, remove=names)
            (folder / ledger.LEDGER).unlink()
            with contextlib.suppress(OSError):  # not empty
                folder.rmdir()
                folder.parent.rmdir()

    def _replace(self, name: str, files: dict[str, bytes]) -> None:
        folder, new = self.root / "runs" / name, self._new / name
        if folder.exists():
            shutil.copytree(folder, new, symlinks=True)  # for what the user has put there
        ledger.update(new, files, remove=ledger.written(new))
        for parent in (folder.parent, self._old):
            parent.mkdir(exist_ok=True)
        try:
            if folder.exists():
                folder.rename(self._old / name)
            new.rename(folder)
        finally:
            self._recover()

    def _recover(self) -> None:
        """Put back a folder whose replacement was cut short between its two renames."""
        for old in self._old.glob("*"):
            if not (folder := self.root / "runs" / old.name).exists():
                folder.parent.mkdir(exist_ok=True)
                old.rename(folder)
        for leftovers in (self._new, self._old):
            shutil.rmtree(leftovers, ignore_errors=True)
