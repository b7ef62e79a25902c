"""What a notebook has to say while it runs reaches the person who started it."""

from batch_helpers import LONG, PATIENCE, Project, read_until, write_notebook

WARNS = """
import warnings
from qmclib import chapter
if x > 1:
    warnings.warn("x is <large>")
    chapter.start({"output_dir": None})
    warnings.warn("the sampler\\nis slow", RuntimeWarning)
print("No Warning: this is a result")
"""


def test_warnings_reach_the_terminal_the_pages_and_the_summary(tmp_path):
    project = Project(tmp_path)
    write_notebook(project.root / "warns.ipynb", WARNS, parameters="x = 1")
    project.write("s.yml", "{notebook: warns.ipynb, grid: {x: [1, 2]}}")

    for count in ("2 run", "2 up to date"):
        output = project.run("sweep", "s.yml", "--out", "out")
        quiet, loud = project.summary()
        assert count in output
        assert [line for line in output.splitlines() if "Warning" in line] == [
            f"Warning from {loud['run']}: the sampler is slow",
            f"Warning from {loud['run']}: x is <large>",
        ]
    assert (quiet["warnings"], loud["warnings"]) == ("", "the sampler is slow | x is <large>")
    for page in ("index.html", f"runs/{loud['run']}/warns.html"):
        assert "<b>Warning:</b> x is &lt;large&gt;" in (project.out / page).read_text("utf-8")


def test_a_long_loop_shows_its_progress_and_leaves_no_trace(tmp_path):
    project = Project(tmp_path)
    write_notebook(project.root / "long.ipynb", LONG)

    with project.start("figures", "long.ipynb", "--out", "out") as command:
        read_until(command.stderr, "long: Lanczos steps: ")
        (project.control / "enough").touch()
        command.communicate(timeout=PATIENCE)

    assert command.returncode == 0
    assert "Lanczos steps: " not in (project.out / "runs/long/long.ipynb").read_text("utf-8")
