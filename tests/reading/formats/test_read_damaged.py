"""Files that must not be read, and what their messages say."""

import gzip
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pytest
from reading_helpers import COLUMN, FIVE, assert_refused, cases, saved, written
from scipy import io, sparse

from qmclib.reading import read_hamiltonian, read_spectrum
from qmclib.reading.formats import binary

MARKET = "%%MatrixMarket matrix coordinate real symmetric\n"


@cases(
    {
        "nan": ("1.5\nnan\n2.5\n", "line 2", "'nan'"),
        "first is missing": ("Energy\nNA\n1.5\n2.5\n", "line 2", "'NA'"),
        "pandas' lone nan": ('Energy\n""\n1.5\n2.5\n', "line 2"),
        "dashes among rows": ("E,g\n1.5,1\n-,-\n2.5,1\n", "line 3"),
        "empty cell": ("E,g\n,2\n1.5,1\n", "line 2, column 'E'"),
        "spreadsheet error": ("E\n1.5\n#DIV/0!\n", "line 3"),
        "word before a level": ("about 1.5\n2.5\n3.5\n", "line 1"),
        "root first": ("-Sqrt[2]\n0\n1\n", "line 1", "Sqrt"),
        "root last": ("0\n1\nsqrt(3)\n", "line 3", "sqrt"),
        "pi": ("0\n1\npi/2\n", "line 3"),
        "root in a table": ("-sqrt(2) 1\n0.5 2\n1.5 1\n", "line 1", "sqrt"),
        "root in a list": ("{-1, 0, Sqrt[2]}", "'Sqrt[2]'"),
        "scaled list": ("E = 1e-3*[1.5 2.5];", "line 1", "formula"),
        "divided list": ("\nE = np.array([1.5, 2.5]) / 2", "line 2", "formula"),
        "negated matrix": ("H = -[1 2; 2 1]", "formula"),
        "function of a list": ("E = np.sqrt([1, 2, 3])", "formula"),
        "overflow": ("  1.5000\n********\n  2.5000\n", "line 2", "Fortran overflow"),
        "imaginary part": ("1.5+0j\n2.5+1e-6j\n", "line 2", "imaginary part"),
        "fractional degeneracy": ("E g\n1.5 1\n2.5 0.5\n", "line 3", "='none'"),
        "no degeneracies": ("E,g\n1.5,\n2.5,\n", "line 2", "='none'"),
        "empty": ("", "no numbers"),
        "header alone": ("Energy,Degeneracy\n", "no numbers"),
        "three axes": (written(np.save, np.ones((2, 2, 2))), "shape (2, 2, 2)"),
        "raw binary": (np.array(FIVE).tobytes(), "np.fromfile"),
        "HDF5": (b"\x89HDF\r\n\x1a\n", "HDF5"),
        "MATLAB 7.3": (b"MATLAB 7.3 MAT-file", "-v7"),
        **{
            f"MatrixMarket {value}": (f"{MARKET}% note\n1 1 1\n1 1 {value}\n", "line 4")
            for value in ("1,5", "1.5-100", "1.5e", "1.5e+", "nan", "1/2")
        },
        "both triangles": (MARKET + "2 2 2\n1 2 1\n2 1 1\n", "both triangles"),
    }
)
def test_not_levels(tmp_path, case):
    assert_refused(saved(tmp_path, case[0]), case[1:])


@cases(
    {
        "row": ("1 0.5 2\n2 1.5 1\n3 2.5\n", "line 3 has 2", "cut short"),
        "number": ("1.500000e+00\n2.500000e+00\n3.5000", "line 3", "cut short"),
        "bracket": ("[1.5 2.5\n 3.5", "line 1", "never closed"),
        "numpy's dots": (str(np.arange(2000.0)), "not printed"),
        "numpy's dots at a line end": ("[0.5 1.5 ...\n 8.5 9.5]", "not printed"),
        "pandas' dots": ("  E\n0 0.5\n.. ...\n99 1.5\n\n[100 rows x 1 columns]", "line 3"),
        "R's note": ("[1] 1.5 2.5\n [ reached max -- omitted 9 entries ]", "line 2", "left out"),
        "Julia's size": ("7-element Vector{Float64}:\n" + COLUMN, "line 1 promises 7"),
        "Julia's dots": ("70-element Vector{Float64}:\n 1.5\n ⋮\n 2.5\n", "not printed"),
        "Octave": ("# name: E\n# type: matrix\n# rows: 7\n# columns: 1\n" + COLUMN, "promises 7"),
        "MatrixMarket": (MARKET + "2 2 2\n1 1 1.5\n", "calls for 9 numbers"),
        "JSON": ('{\n"0": 1.5,\n"1": 2.5,\n', "cut short", "line"),
        "gzip": (gzip.compress(COLUMN.encode())[:-6], "cut short"),
        "UTF-16": (COLUMN.encode("utf-16")[:-1], "cut short"),
    }
)
def test_cut_short(tmp_path, case):
    assert_refused(saved(tmp_path, case[0]), case[1:])


def test_not_a_file_of_numbers(tmp_path):
    assert_refused(tmp_path, ["folder"])
    with zipfile.ZipFile(tmp_path / "book.xlsx", "w") as book:
        book.writestr("xl/workbook.xml", "")
    assert_refused(tmp_path / "book.xlsx", ["CSV"])
    with pytest.raises(FileNotFoundError):
        read_spectrum(tmp_path / "absent.txt")


class Marker:
    """Makes a file when it is unpickled."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


@cases(
    {
        "npy": lambda item: written(np.save, [item]),
        "npz": lambda item: written(np.savez, energies=[item]),
        "sparse npz": lambda item: written(np.savez, format=item, shape=[1, 1], data=[item]),
        "protocol 2": lambda item: pickle.dumps(item, 2),
        "protocol 5": lambda item: pickle.dumps(item, 5),
    }
)
def test_nothing_is_unpickled(tmp_path, case):
    marker = tmp_path / "unpickled"
    for read in (read_spectrum, read_hamiltonian):
        assert_refused(saved(tmp_path, case(Marker(marker))), ["pickle"], read=read)
    assert not marker.exists()


def npy_header(shape):
    header = {"descr": "<f8", "fortran_order": False, "shape": shape}
    return written(np.lib.format.write_array_header_1_0, header)


@cases(
    {
        "npy list": npy_header((10**8 + 1,)),
        "npy matrix": npy_header((32769, 32769)),
        "MatrixMarket": MARKET + f"{2**30} {2**30} 1\n1 1 1\n",
        "Octave": "# name: H\n# type: matrix\n# rows: 32769\n# columns: 32769\n1\n",
        "sparse npz": written(sparse.save_npz, sparse.coo_array((2**30, 2**30))),
        "sparse mat": written(io.savemat, {"H": sparse.csc_array((2**30, 2))}),
    }
)
def test_a_declared_size_is_refused_before_loading(tmp_path, case):
    assert_refused(saved(tmp_path, case), ["too large", "32768", f"{binary.MAX_ENTRIES:,}"])
