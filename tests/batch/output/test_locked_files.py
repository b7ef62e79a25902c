"""Windows refuses to replace a file that is open elsewhere, and to rename any folder above it."""

import errno
import os
from pathlib import Path

import pytest
from batch_helpers import Project
from click.testing import CliRunner

from qmclib import cli
from qmclib.batch.dispatch import Workers
from qmclib.batch.output import manifest
from qmclib.batch.plan.runs import Result


@pytest.fixture
def opened(monkeypatch):
    """The files that another program has open."""
    files = set()

    def guard(operation):
        def guarded(*paths, **options):
            touched = {Path(path).absolute() for path in paths}
            if any(touched & {file, *file.parents} for file in files):
                raise PermissionError(errno.EACCES, "Access is denied", str(paths[0]))
            return operation(*paths, **options)

        return guarded

    for name in ("rename", "replace", "unlink"):
        monkeypatch.setattr(os, name, guard(getattr(os, name)))
    return files


@pytest.fixture
def project(tmp_path, monkeypatch):
    """A project whose runs need no kernel. `executed` lists their x."""
    project = Project(tmp_path)
    project.executed = []
    monkeypatch.chdir(project.root)

    def execute(workers, runs, hear):
        for run in runs:
            project.executed.append(run.parameters["x"])
            record = manifest.encode([manifest.record(run)])
            hear(run, Result({manifest.FILE: record, "a.csv": b"%d" % run.parameters["seed"]}))

    monkeypatch.setattr(Workers, "execute", execute)
    return project


def sweep(project, seed, status):
    text = f"{{notebook: line.ipynb, parameters: {{seed: {seed}}}, grid: {{x: [1, 2]}}}}"
    project.executed.clear()
    arguments = ["sweep", str(project.write("s.yml", text)), "--out", str(project.out)]
    result = CliRunner().invoke(cli.main, arguments, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.stderr


def contents(project):
    return [path.read_text() for path in sorted(project.out.glob("runs/*/a.csv"))]


def test_an_open_summary_is_named_and_all_else_is_written(project, opened):
    sweep(project, seed=1, status=0)
    opened.add(project.out / "summary.csv")

    assert f"{project.out / 'summary.csv'} is open in another" in sweep(project, seed=2, status=1)
    assert contents(project) == ["2", "2"]
    assert '"seed": 2' in (project.out / "manifest.json").read_text()

    opened.clear()
    sweep(project, seed=2, status=0)

    assert (project.executed, [row["seed"] for row in project.summary()]) == ([], ["2", "2"])
    assert not [*project.out.rglob("*.yours-*"), *project.out.rglob("*.draft")]


def test_a_result_waits_for_its_locked_folder_and_is_not_computed_again(project, opened):
    sweep(project, seed=1, status=0)
    opened.add(locked := min(project.out.glob("runs/*/a.csv")))

    assert f"{locked} is open in another program" in sweep(project, seed=2, status=1)
    assert (project.executed, contents(project)) == ([1, 2], ["1", "2"])
    assert str(locked) in project.summary()[0]["error"]

    opened.clear()
    sweep(project, seed=2, status=0)

    assert (project.executed, contents(project)) == ([], ["2", "2"])


def test_a_waiting_result_is_not_taken_for_other_parameters(project, opened):
    sweep(project, seed=1, status=0)
    opened.add(min(project.out.glob("runs/*/a.csv")))
    sweep(project, seed=2, status=1)
    opened.clear()
    sweep(project, seed=3, status=0)
    assert contents(project) == ["3", "3"]


def test_a_read_only_file_is_named_and_its_run_stays_whole(project, monkeypatch):
    def replace(source, target, replace=os.replace):
        if Path(target).exists() and not Path(target).stat().st_mode & 0o200:
            raise PermissionError(errno.EACCES, "Access is denied", str(source))
        replace(source, target)

    monkeypatch.setattr(os, "replace", replace)
    sweep(project, seed=1, status=0)
    (locked := min(project.out.glob("runs/*/a.csv"))).chmod(0o444)

    assert f"{locked} is open in another program, or read-only" in sweep(project, seed=2, status=1)
    assert '"seed": 1' in locked.with_name("manifest.json").read_text()
