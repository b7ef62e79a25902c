"""Bases, pulses and lists of indices."""

import numpy as np
import pytest
from reading_helpers import assert_refused, cases, saved, written
from scipy import io, sparse

from qmclib.reading import read_array

ARRAYS = {
    "isometry": np.array([[1, 0], [0, 0.6], [0, -0.8], [0, 0]]),
    "complex isometry": np.array([[0, 1], [0.6j, 0], [0.8, 0]]),
    "one more column": np.array([[0, 0.5, 1, 2], [1, 1.5, 0, 2], [2, 2.5, 0, 0]]),
    "pulse": np.array([[0.6, 0.8j], [0.8j, 0.6]]),
}


@pytest.mark.parametrize("array", ARRAYS.values(), ids=ARRAYS)
@cases(
    {
        "print": str,
        "savetxt": lambda a: written(np.savetxt, a),
        "csv": lambda a: written(np.savetxt, a, delimiter=",", fmt="%g"),
        "npy": lambda a: written(np.save, a),
        "npz": lambda a: written(np.savez, basis=a, L=4),
        "mat": lambda a: written(io.savemat, {"U": a}),
        "sparse npz": lambda a: written(sparse.save_npz, sparse.csc_array(a)),
        "sparse mat": lambda a: written(io.savemat, {"U": sparse.csc_array(a)}),
        "MatrixMarket": lambda a: written(io.mmwrite, sparse.coo_array(a)),
    }
)
def test_matrices(tmp_path, case, array):
    read = read_array(saved(tmp_path, case(array)))
    assert np.iscomplexobj(read) == np.iscomplexobj(array)
    np.testing.assert_array_equal(read @ np.eye(array.shape[1]), array)


@pytest.mark.parametrize("indices", [[3, 5, 6, 9], [12, 10, 9, 6, 5, 3], [0, 3], [1, 2]])
@cases(
    {
        "list": str,
        "lines": lambda a: written(np.savetxt, a, fmt="%d"),
        "floats": lambda a: written(np.savetxt, a),
        "commas": lambda a: ",".join(map(str, a)),
        "npy": lambda a: written(np.save, np.uint32(a)),
        "mat": lambda a: written(io.savemat, {"states": np.float64(a)}),
    }
)
def test_indices(tmp_path, case, indices):
    read = read_array(saved(tmp_path, case(indices)))
    assert (read.dtype.kind, read.tolist()) == ("i", indices)


@cases(
    {
        "two arrays": (written(np.savez, a=[1, 2], b=[3, 4]), "a: 2", "b: 2"),
        "nan": (written(np.save, [[1, np.nan], [0, 1]]), "NaN"),
        "ragged": ("1 0\n0 1 0\n", "line 2"),
    }
)
def test_refused(tmp_path, case):
    assert_refused(saved(tmp_path, case[0]), case[1:], read=read_array)
