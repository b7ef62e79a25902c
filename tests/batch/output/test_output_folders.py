"""What is stored, when it counts as up to date, and that users' files stay."""

import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest
from batch_helpers import Project, write_notebook

from qmclib.batch import figures
from qmclib.batch.output import ledger, manifest, summary
from qmclib.batch.output.report_file import ReportFile
from qmclib.batch.output.store import Store
from qmclib.batch.plan.runs import Result


@pytest.fixture
def project(tmp_path, monkeypatch):
    project = Project(tmp_path)
    monkeypatch.chdir(project.root)
    return project


def planned(**parameters):
    return figures.plan(["line.ipynb"], parameters.items(), None)[0]


def visible(folder):
    return {path.name: path.read_text() for path in folder.glob("[!.]*")}


def test_the_users_files_and_edits_survive(tmp_path):
    (tmp_path / "index.html").write_text("theirs")
    ledger.update(tmp_path, {"index.html": b"1", "a.csv": b"1", "b.csv": b"1", "c.csv": b"1"})
    for name in ("a.csv", "b.csv", "notes.txt"):
        (tmp_path / name).write_text("edited")

    ledger.update(tmp_path, {"index.html": b"2", "a.csv": b"2"}, remove=["b.csv", "c.csv"])

    assert visible(tmp_path) == {
        "index.html": "2",
        "index.yours-1.html": "theirs",
        "a.csv": "2",
        "a.yours-1.csv": "edited",
        "b.csv": "edited",
        "notes.txt": "edited",
    }


def test_a_run_is_current_until_one_of_its_files_changes(project):
    run = planned()
    record = manifest.record(run)
    checksum = record["library_sha256"]
    with Store(project.out).opened("figures") as store:
        assert not store.finished(run, checksum)
        store.keep(run, Result({"a.csv": b"1", manifest.FILE: manifest.encode([record])}))
        (project.out / "runs/line/notes.txt").write_text("mine")
        assert store.finished(run, checksum)
        assert not store.finished(run, "another library")
        assert not store.finished(planned(seed="1"), checksum)
        (project.out / "runs/line/a.csv").write_text("")
        assert not store.finished(run, checksum)


def test_the_fingerprint_follows_content_and_not_places_or_outputs(project):
    def fingerprint(file):
        return planned(input_file=file).fingerprint("library")

    original = fingerprint(str(project.write("a/in.txt", "1")))
    assert fingerprint(str(project.write("b/in.txt", "1"))) == original
    assert fingerprint(str(project.write("b/in.txt", "2"))) != original
    notebook = project.root / "line.ipynb"
    notebook.write_text(notebook.read_text().replace('count": null', 'count": 7'))
    assert fingerprint("a/in.txt") == original
    write_notebook(notebook, "print(1)", parameters="input_file = None")
    assert fingerprint("a/in.txt") != original


@pytest.mark.parametrize("renames", [0, 1, 2])
def test_a_kill_at_each_step_of_a_replacement_leaves_one_whole_run(project, monkeypatch, renames):
    run, rename, snapshots = planned(), Path.rename, []

    def snapshot():
        """Keep the folder as a kill at this moment would leave it."""
        snapshots.append(shutil.copytree(project.out, project.root / f"killed-{len(snapshots)}"))

    with Store(project.out).opened("figures") as store:
        store.keep(run, Result({"a.csv": b"old", "stale.csv": b"old"}))
        (project.out / "runs/line/notes.txt").write_text("mine")
        monkeypatch.setattr(Path, "rename", lambda *paths: (snapshot(), rename(*paths)))
        store.keep(run, Result({"a.csv": b"new"}))
        monkeypatch.setattr(Path, "rename", rename)
        snapshot()

    with Store(snapshots[renames]).opened("figures"):
        whole = {"a.csv": "new"} if renames == 2 else {"a.csv": "old", "stale.csv": "old"}
        assert visible(snapshots[renames] / "runs/line") == whole | {"notes.txt": "mine"}


def test_summary_columns_never_collide(project):
    write_notebook(project.root / "line.ipynb", parameters="status = 1\nenergy = 2")
    stored = SimpleNamespace(
        report=ReportFile([], [], [], {"energy": 3, "error": 4, "warnings": 5}), warnings=["a", "b"]
    )
    (row,) = summary.tabulate([planned()], ["status", "energy"], {"line": stored}, {})
    assert row == {
        "parameter_status": 1,
        "energy": 2,
        "status": "ok",
        "result_energy": 3,
        "result_error": 4,
        "run": "line",
        "error": None,
        "warnings": 5,
        "run_warnings": "a | b",
    }
