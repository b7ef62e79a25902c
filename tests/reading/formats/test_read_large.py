"""Sparse matrices that are too large to be dense."""

import gzip

import numpy as np
from reading_helpers import assert_refused, cases, saved, written
from scipy import io, sparse

from qmclib.reading import read_array, read_described, read_hamiltonian
from qmclib.reading.text import decoding

SIZE = 2**20
CORNERS = sparse.coo_array(([0.5, 2j, -2j], ([0, 1, SIZE - 1], [0, SIZE - 1, 1])), (SIZE, SIZE))
WRITERS = {
    "npz": lambda matrix: written(sparse.save_npz, matrix),
    "mat": lambda matrix: written(io.savemat, {"H": matrix}),
    "MatrixMarket": lambda matrix: written(io.mmwrite, matrix),
    "gzipped MatrixMarket": lambda matrix: gzip.compress(written(io.mmwrite, matrix)),
}


@cases(WRITERS)
def test_a_hamiltonian_of_twenty_spins(tmp_path, case):
    path = saved(tmp_path, case(CORNERS))
    assert (read_hamiltonian(path) != CORNERS).nnz == 0
    assert read_described(path).hamiltonian.shape == (SIZE, SIZE)
    assert_refused(path, ["1,048,576", "SparseSystem"])


@cases(WRITERS)
def test_a_basis_of_twenty_spins(tmp_path, case):
    basis = sparse.eye_array(SIZE, 1000, format="coo")
    assert (read_array(saved(tmp_path, case(basis))) != basis).nnz == 0


def test_matrix_market_is_not_held_to_the_limits_of_text(tmp_path, monkeypatch):
    for limit in ("MAX_TEXT_BYTES", "MAX_LINES", "MAX_CELLS"):
        monkeypatch.setattr(decoding, limit, 10)
    path = saved(tmp_path, written(io.mmwrite, sparse.eye_array(50)))
    np.testing.assert_array_equal(read_hamiltonian(path).toarray(), np.eye(50))


def test_matrix_market_of_several_megabytes(tmp_path):
    matrix = sparse.diags_array(np.random.default_rng(0).normal(size=100_000))
    content = written(io.mmwrite, matrix)
    assert (read_hamiltonian(saved(tmp_path, content)) != matrix).nnz == 0
    last_line = content.count(b"\n")
    assert_refused(saved(tmp_path, content.rstrip() + b",5\n"), [f"line {last_line} has"])
