"""Characters to tables."""

import gzip

import pytest
from reading_helpers import assert_refused, saved

from qmclib.reading import read_spectrum
from qmclib.reading.text import decoding


def test_a_row_under_a_header_is_data_though_it_could_be_a_count(tmp_path):
    path = tmp_path / "levels.csv"
    path.write_text("energy,degeneracy\n2,3\n0,1\n1,4\n2.54,1\n")
    assert read_spectrum(path).degeneracies.tolist() == [3, 1, 4, 1]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(
    ("limit", "unit"), [("MAX_TEXT_BYTES", "bytes"), ("MAX_LINES", "lines"), ("MAX_CELLS", "cells")]
)
def test_text_limits(tmp_path, monkeypatch, limit, unit, pack):
    monkeypatch.setattr(decoding, limit, 100)
    assert read_spectrum(saved(tmp_path, pack(b"1.5\n" * 25))).dimension == 25
    assert_refused(saved(tmp_path, pack(b"1.5\n" * 102)), [f"limited to 100 {unit}", "np.save"])
