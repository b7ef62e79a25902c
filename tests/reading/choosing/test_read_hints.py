"""An example in a message gives the right levels, and nothing is left out without a word."""

import ast
import json
import re

import numpy as np
import pytest
from reading_helpers import (
    COLUMN,
    FIVE,
    G,
    assert_levels,
    assert_refused,
    cases,
    rows,
    saved,
    written,
)
from scipy import io, sparse

from qmclib.reading import read_described, read_spectrum

VECTORS = np.linalg.qr(np.random.default_rng(0).normal(size=(5, 5)))[0]
SECTORS = {"up0": FIVE[:1], "up1": FIVE[1:4], "up2": FIVE[4:]}
BARE = SECTORS | {"up0": FIVE[0], "up2": FIVE[4]}


def examples(path, *shown):
    message = assert_refused(path, shown)
    return list(map(ast.literal_eval, re.findall(r"\bcolumn=('.*?'|\d+)", message)))


@cases(
    {
        "values and vectors": written(np.savez, FIVE, VECTORS),
        "values and times": written(np.savez, t=np.linspace(0, 1, 9), w=FIVE),
        "values and counts": written(np.savez, a=[1, 2, 2, 3, 5, 8], b=FIVE),
        "a count above": "5\n" + COLUMN,
        "a parameter in front": rows("0.3 {e}"),
        "a spin in front": rows("{g}.5 {e} {g}"),
        "a table below parameters": "8 2\n---- levels ----\n" + rows("{n} {e} {g}"),
    }
)
def test_each_example_gives_the_levels(tmp_path, case):
    path = saved(tmp_path, case)
    offered = examples(path)
    assert offered
    for column in offered:
        assert_levels(read_spectrum(path, column))


@cases(
    {
        "solver's log": "host: a\nJ: 0.25\nK: 0.5\nfile: b\nN: 3\nMax: 100\nE[0]=-1.5 (1)times\n",
        "parameters": "J = 0.25\nK = 0.5\nh = 1.5\n",
        "sectors' numbers": "# sector N\n1 0\n0.5\n\n# sector N\n2 1\n-1.5\n",
        "two matrices": written(np.savez, VECTORS, VECTORS.T),
        "energies and ln g": "0 0.69\n4 2.48\n12 0.69\n",
        "a sweep": "".join(f"{h / 10} {-h * h / 7} {h**3 / 9}\n" for h in range(6)),
        "coefficients": written(np.savez, paulis=["ZZ", "XI"], coeffs=[-0.5, 1.25]),
        "coefficients alone": written(io.savemat, {"ops": ["ZZ", "XI"], "coeffs": [-0.5, 1.25]}),
        "coefficients of other terms": "term,coeff\nSz Sz,-0.5\nSx,1.25\n",
    }
)
def test_no_example_where_none_is_plausible(tmp_path, case):
    assert examples(saved(tmp_path, case), "column=") == []


@pytest.mark.parametrize("header", ["", "row col value\n"])
def test_triplets_are_named(tmp_path, header):
    path = saved(tmp_path, header + "0 0 1.0\n0 1 0.5\n1 0 0.5\n1 1 -1.0\n")
    assert examples(path, "triplets", "MatrixMarket") == []


@cases(
    {
        "npz": written(np.savez, L=2, **SECTORS),
        "npz of bare numbers": written(np.savez, L=2, **BARE),
        "mat": written(io.savemat, {"L": 2, **SECTORS}),
        "JSON": json.dumps({"L": 2, **SECTORS}),
        "JSON by number": json.dumps(dict(enumerate(SECTORS.values())), indent=1),
        "JSON of bare numbers": json.dumps({"L": 2, **BARE}),
        "printed": str({name: np.array(levels) for name, levels in SECTORS.items()}),
        "labelled lines": "".join(f"sector {name} {e}\n" for name, e in SECTORS.items()),
        "lists": str(list(SECTORS.values())),
    }
)
def test_a_sector_of_one_level_counts(tmp_path, case):
    path = saved(tmp_path, case)
    assert "all" in examples(path)
    assert sorted(read_spectrum(path, "all").energies) == FIVE


@cases(
    {
        "columns": ("E,Sz,visits\n" + rows("{e},0,{g}"), None, "column 'Sz', column 'visits'"),
        "unnamed column": (rows("{e} {g}"), 0, "column 1"),
        "variables": (written(np.savez, L=4, E=FIVE, w=G), None, "'L', 'w'"),
        "beside degeneracies": (written(np.savez, E=FIVE, g=G, J=1), None, "'J'"),
        "beside a matrix": (written(np.savez, H=np.eye(2), shift=3), None, "'shift'"),
        "sector": (json.dumps(SECTORS), "up1", "'up0', 'up2'"),
        "setting": ("offset = -7.5\n\n" + COLUMN, None, "'offset'"),
    }
)
def test_the_description_names_what_was_left_out(tmp_path, case):
    description = read_described(saved(tmp_path, case[0]), case[1]).description
    assert description.partition("; left out: ")[2] == case[2]


@cases(
    {
        "blank label": ("config | J | Level\n2s | 0 | 0.0\n2p | 0 | 0.25\n | 1 | 0.5\n", 2),
        "label or number": ("state,value\nGS,0\n1,0.25\n2,0.5\n", "value"),
        "ragged labels": ("0 (0 1) [1]\n0.25 (-1 2) (1 2) [4]\n0.5 (0 3) [3]\n", 0),
        "lists as labels": ("0 [0, 1]\n0.25 [-1, 2, 3]\n0.5 [0, 3]\n", 0),
        "labels of many words": ("n E term\n1 0.0 1S\n2 0.25 3P odd\n3 0.5 1D\n", "E"),
        "missing last cell": ("1,0.0,a\n2,0.25\n3,0.5,b\n", 1),
        "overflow and NaN": ("0.0 ****\n0.25 NaN\n0.5 1.5\n", 0),
    }
)
def test_defects_in_other_columns_do_not_matter(tmp_path, case):
    assert_levels(read_spectrum(saved(tmp_path, case[0]), case[1]), [0, 0.25, 0.5])


@cases(
    {
        "cells that slipped": ("1 0 -13.6 2\n1 -3.4 6\n2 0 -1.5 2\n", 2, "line 2"),
        "missing energy": ("1 0.5 2\n2 6\n3 1.5 2\n", 1, "line 2"),
        "missing degeneracy": ("E g\n0.5 2\n1.0\n1.5 2\n", "E", "line 3"),
        "parameter above": ("T 0.5\n1 1.5\n2 2.5\n", 1, "line 1"),
    }
)
def test_defects_in_the_named_column_do(tmp_path, case):
    assert_refused(saved(tmp_path, case[0]), case[2:], case[1])


@pytest.mark.parametrize("line", ["10³ ×", "× 10⁻³", "x 1e-3", "*10^3", "Scale factor: 1e3"])
def test_a_common_factor_is_no_title(tmp_path, line):
    assert_refused(saved(tmp_path, f"{line}\n\n{COLUMN}"), ["line 1", "factor"])


def test_a_sparse_matrix_among_parts_is_only_listed(tmp_path):
    content = written(io.savemat, {"A": sparse.eye_array(3, format="csc"), "w": FIVE})
    assert examples(saved(tmp_path, content)) == ["w"]


def test_one_sector_alone_is_not_offered(tmp_path):
    path = saved(tmp_path, written(np.savez, up0=[-1.0], up1=[-0.5, 0.5], up2=[1.0]))
    assert "column='up1'" not in assert_refused(path, ["column='all'"])
