"""The stages of a batch import only from those below them."""

import re
from pathlib import Path

import pytest

import qmclib.batch

FOLDER = Path(qmclib.batch.__file__).parent
BELOW = {"plan": set(), "output": {"plan"}, "workers": {"plan", "output"}}


@pytest.mark.parametrize("stage", [path.parent.name for path in FOLDER.glob("*/__init__.py")])
def test_imports_point_downward(stage):
    source = "".join(path.read_text("utf-8") for path in (FOLDER / stage).glob("*.py"))
    assert set(re.findall(r"qmclib\.batch\.?(\w*)", source)) - {stage} == BELOW[stage]
