"""Bad input is refused with its cause, before anything runs or is written."""

import json

import pytest
from batch_helpers import Project, refusal, write_notebook

from qmclib.batch.output.store import Store


@pytest.fixture
def project(tmp_path, monkeypatch):
    project = Project(tmp_path)
    monkeypatch.chdir(project.root)
    yield project
    assert not (project.root / "results").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-p", "sead", "1"], "unknown parameter 'sead'; the nearest is 'seed'"),
        (["-p", "seed", "-1.5"], "seed of line must be an integer, got '-1.5'"),
        (["-p", "output_dir", "x"], "choose the folder with --out"),
        (["-p", "input_file", "gone.txt"], "gone.txt: No such file"),
        (["--params", "gone.yml"], "gone.yml: No such file"),
        (["--out", "line.ipynb"], "line.ipynb is a file"),
        (["--jobs", "0"], "--jobs"),
        (["gone.ipynb"], "there is no notebook"),
    ],
)
def test_figures_refuses(project, arguments, message):
    assert message in refusal("figures", "line.ipynb", *arguments)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("grid: {sead: [1]}", "the nearest is 'seed'"),
        ("grid: {seed: [1, 2, x]}", "must be an integer, got 'x'"),
        ("grid: {seed: [1]}\nparameters: {x: [1]}", "must be a finite number"),
        ("grid: {seed: [1000, 1e3]}", "seed = 1000 twice"),
        ("grid: {seed: 1}", "a list of values for seed"),
        ("grid: {seed: []}", "a list of values for seed"),
        ("grid: {seed: [1], seed: [2]}", "'seed' is given twice"),
        ("grid: {seed: [1]}\nparameters: {seed: 2}", "in both parameters and grid"),
        ("grid: {seed: [1]}\nparameters: [x]", "parameters must be a mapping"),
        ("gird: {seed: [1]}", "the nearest is 'grid'"),
        ("grid: {seed: [1}", "line 2"),
        ("grid: &loop {seed: *loop}", "not valid YAML"),
        ("grid: {input_file: [line.ipynb, gone.txt]}", "gone.txt: No such file"),
        (f"grid: {{seed: {[*range(400)]}, x: {[*range(400)]}}}", "160,000 runs; the limit is"),
        ("", "needs a grid"),
    ],
    ids=lambda text: text[:40],
)
def test_sweep_refuses(project, text, message):
    assert message in refusal("sweep", project.write("s.yml", f"notebook: line.ipynb\n{text}"))


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"format_version": 2, "runs": []}, "has format version 2"),
        ({"format_version": 1, "runs": [{"name": "line"}]}, "not a whole manifest"),
        ({"format_version": 1, "runs": [], "sweep": {}}, "repeat it with `qmclib sweep"),
        ([1, 2], "must hold lines of the form"),
    ],
)
def test_a_manifest_that_cannot_be_repeated_is_refused(project, document, message):
    assert message in refusal("figures", "--params", project.write("m.json", json.dumps(document)))


def test_a_file_that_is_no_parameterised_notebook_is_refused(project):
    assert "not a Jupyter notebook" in refusal("figures", project.write("a.ipynb", "[]"))
    untagged = write_notebook(project.root / "b.ipynb", "seed = 1")
    assert "cell tagged 'parameters'" in refusal("figures", untagged, "-p", "seed", "2")
    magic = write_notebook(project.root / "c.ipynb", parameters="%time x = 1")
    assert "not plain Python" in refusal("figures", magic)


def test_a_folder_serves_one_command_at_a_time_and_one_kind_of_command(project):
    with Store(project.out).opened("sweep"):
        assert "another qmclib command" in refusal("figures", "line.ipynb", "--out", "out")
    assert "results of `qmclib sweep`" in refusal("figures", "line.ipynb", "--out", "out")
