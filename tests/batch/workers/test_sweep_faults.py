"""Real signals against the real command."""

import os
import signal

import psutil
import pytest
from batch_helpers import PATIENCE, WITHOUT_FORK, Project, assert_all_end, has_ended, wait_for

COMMAND = ("sweep", "s.yml", "--out", "out")


def statuses(project):
    return [row["status"] for row in project.summary()]


@pytest.mark.skipif(os.name != "posix", reason="signals a process group")
def test_after_ctrl_c_and_kills_only_the_missing_run_is_done(tmp_path):
    project = Project(tmp_path)
    project.write("s.yml", "{notebook: line.ipynb, grid: {x: [1, 2]}}")
    (project.control / "hang-2").touch()

    for send, number, status, started in [
        (os.killpg, signal.SIGINT, 130, [1, 2]),  # Ctrl-C
        (os.kill, signal.SIGKILL, -9, [2]),  # the command alone
        (os.killpg, signal.SIGKILL, -9, [2]),  # the command and its workers
    ]:
        with project.start(*COMMAND, "--jobs", "1") as command:
            kernel, _ = project.wait_until_hanging(2)
            family = psutil.Process(command.pid).children(recursive=True)
            send(command.pid, number)
            assert kernel in family
            assert_all_end(family)
            assert "Traceback" not in command.communicate(timeout=PATIENCE)[1]
        assert command.returncode == status
        assert project.take_started() == started
        assert [path.read_text() for path in project.out.rglob("*.pdf")] == ["a figure for 1.0"]
        assert statuses(project) == ["ok", "failed"]

    (project.control / "hang-2").unlink()
    project.run(*COMMAND)

    assert project.take_started() == [2]
    assert statuses(project) == ["ok", "ok"]


def test_a_dead_kernel_a_dead_worker_and_a_hung_cell_stop_no_other_run(tmp_path):
    project = Project(tmp_path)
    project.write("s.yml", "{notebook: line.ipynb, grid: {x: [1, 2, 3, 4]}}")
    for fault in ("hang-1", "hang-2", "die-3"):
        (project.control / fault).touch()

    with project.start(*COMMAND, "--jobs", "2", "--timeout", "6") as command:
        orphan, worker = project.wait_until_hanging(2)
        worker.kill()
        hung, _ = project.wait_until_hanging(1)
        output = command.communicate(timeout=PATIENCE)[1]

    assert has_ended(hung)
    assert_all_end([orphan])
    assert command.returncode == 1
    assert "Traceback" not in output
    rows = project.summary()
    assert [(row["status"], row["y"], row["error"]) for row in rows] == [
        ("failed", "", "a cell timed out after 6 s"),
        ("failed", "", "the worker process died"),
        ("failed", "", "the kernel died (out of memory, or killed)"),
        ("ok", "8.0", ""),
    ]
    assert [path.name for path in (project.out / "runs").iterdir()] == [rows[3]["run"]]
    assert (project.out / "failed" / rows[0]["run"] / "line.ipynb").exists()


@pytest.mark.skipif(os.name != "posix", reason="signals a process group")
def test_without_a_fork_server_a_users_signal_py_is_harmless_and_ctrl_c_is_clean(tmp_path):
    project = Project(tmp_path)
    project.imitate(WITHOUT_FORK)
    project.write("signal.py", "raise SystemExit('my own signal processing')")
    project.write("s.yml", "{notebook: line.ipynb, grid: {x: [1, 2]}}")
    (project.control / "hang-2").touch()

    with project.start(*COMMAND, "--jobs", "1") as command:
        wait_for(lambda: command.poll() is not None or any(project.control.glob("hanging-*")))
        assert command.poll() is None, command.stderr.read()
        kernel, worker = project.wait_until_hanging(2)
        assert "spawn_main" in " ".join(worker.cmdline())
        os.killpg(command.pid, signal.SIGINT)
        assert_all_end([kernel, worker])
        assert "Traceback" not in command.communicate(timeout=PATIENCE)[1]

    assert command.returncode == 130
    assert [row["error"] for row in project.summary()] == ["", "not finished"]
