from batch_helpers import Project


def test_many_runs_in_eight_workers_each_get_their_own_kernel(tmp_path):
    project = Project(tmp_path)
    project.write("s.yml", f"{{notebook: line.ipynb, grid: {{x: {list(range(24))}}}}}")

    project.run("sweep", "s.yml", "--out", "out", "--jobs", "8")

    assert [(row["status"], float(row["y"])) for row in project.summary()] == [
        ("ok", 2 * x) for x in range(24)
    ]
    assert project.take_started() == list(range(24))
