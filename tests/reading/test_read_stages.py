"""The stages of reading import only from those below them."""

import re
from pathlib import Path

import pytest

import qmclib.reading

FOLDER = Path(qmclib.reading.__file__).parent
BELOW = {
    "content": set(),
    "text": {"content"},
    "formats": {"content", "text"},
    "choosing": {"content"},
}


@pytest.mark.parametrize("stage", [path.parent.name for path in FOLDER.glob("*/__init__.py")])
def test_imports_point_downward(stage):
    source = "".join(path.read_text("utf-8") for path in (FOLDER / stage).glob("*.py"))
    imported = set(re.findall(r"(?:from|import) qmclib\.reading\.?(\w*)", source))
    assert imported - {stage} == BELOW[stage]
