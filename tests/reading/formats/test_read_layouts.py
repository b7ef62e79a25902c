"""Each kind of layout, written by the real program where that is a Python package."""

import bz2
import json
import lzma

import numpy as np
import pytest
from reading_helpers import (
    COLUMN,
    COMPLEX,
    FIVE,
    REAL,
    G,
    assert_levels,
    cases,
    rows,
    saved,
    written,
)
from scipy import io, sparse

from qmclib.reading import read_hamiltonian, read_spectrum

ARRAY = np.array(FIVE)
OCTAVE = "# Created by Octave 9.2.0\n# name: {}\n# type: {}\n{}\n\n\n"


@cases(
    {
        "title and parameters": "Heisenberg ring\n2024-01-05\nL = 4\nJ = 1.0\n\n" + COLUMN,
        "count in words": "Number of eigenvalues: 5\n" + COLUMN,
        "title with a parameter": "Spectrum for h = 0.5\n" + COLUMN,
        "footer": COLUMN + "Total time: 1.25 s\n",
        "comments": "% run 3\n! 4 sites\n// J 1.0\n" + rows("{e}  # level {i}"),
        "double spacing": rows("{e}\n"),
        "quoted empty row under a title": 'Report\n""\nEnergy\n' + COLUMN,
        "row of units": "Nr;Energy\n-;(meV)\n" + rows("{n};{e}"),
        "row of no units": "Nr;Energy\n-;\n" + rows("{n};{e}"),
        "unit after each": rows("{e} eV"),
        "unit in the header": "Energy (eV)\n" + rows("{i} {e}"),
        "labelled": rows("E[{i}] = {e}"),
        "numbered in words": rows("Eigenvalue {n}: {e}"),
        "label before a row": "Eigenvalues: -1.5 -0.25 0 0.75 2.125\n",
        "last column unnamed": "Nr Energy Error\n" + rows("{n} {e} 0.01"),
        "decimal commas": COLUMN.replace(".", ","),
        "full-width digits": COLUMN.translate({c: c + 0xFEE0 for c in b"-.0123456789"}),
        "shift-jis title": ("固有値\n" + COLUMN).encode("shift_jis"),
        "cp1251 title": ("Уровни энергии\n" + COLUMN).encode("cp1251"),
        "bz2": bz2.compress(COLUMN.encode()),
        "fast bz2": bz2.compress(COLUMN.encode(), 1),
        "xz": lzma.compress(COLUMN.encode()),
        "Fortran full fields": "-1.50000-0.25000 0.00000\n 0.75000 2.12500\n",
        "Fortran complex": rows(" ({e:.8f},0.00000000E+00)"),
        "C++ complex": rows("({e:g},0)"),
        "pairs of floats": rows("({e}, 0.0)"),
        "Mathematica": "(* ring *)\nOut[3]= {-3/2, -0.25`20., 0, 7.5*^-1, 2.1\\\n25}\n",
        "MATLAB display": ">> eig(H)\n\nans =\n\n" + rows("{e:10.4f}") + "\n>> ",
        "MATLAB scale": "E =\n\n   1.0e+03 *\n\n" + "".join(f"{e / 1e3:.6f}\n" for e in FIVE),
        "MATLAB columns": (
            "E =\n\n  Columns 1 through 3\n\n  -1.5 -0.25 0\n\n  Columns 4 and 5\n\n  0.75 2.125\n"
        ),
        "MATLAB continued": "E = [ ...\n -1.5 -0.25 ...\n 0 0.75 2.125];\n",
        "Octave": OCTAVE.format("E", "matrix", "# rows: 5\n# columns: 1\n" + COLUMN),
        "Julia": "5-element Vector{Float64}:\n" + COLUMN,
        "R write.csv": '"","x"\n' + rows('"{n}",{e}'),
        "R write.table": '"x"\n' + rows('"{n}" {e}'),
        "R print": "[1] -1.500 -0.250  0.000\n[4]  0.750  2.125\n",
        "R dput": "c(-1.5, -0.25, 0, \n0.75, 2.125)\n",
        "Python list": str(FIVE),
        "Python tuple": str(tuple(FIVE)),
        "Python enumerate": str(list(enumerate(FIVE))),
        "list of numpy scalars": str(list(ARRAY)),
        "repr": repr(ARRAY),
        "repr of float32": repr(ARRAY.astype("f4")),
        "print of complex": str(ARRAY + 0j),
        "print of a column": str(ARRAY[:, None]),
        "savetxt": written(np.savetxt, ARRAY, header="ring of 4", footer="done"),
        "savetxt of complex": written(np.savetxt, ARRAY + 1e-17j),
        "savetxt of a row": written(np.savetxt, [ARRAY], delimiter=","),
        "npy": written(np.save, ARRAY),
        "npy of big-endian complex": written(np.save, ARRAY.astype(">c8")),
        "npz": written(np.savez_compressed, L=4, evals=ARRAY, vectors=np.eye(5)),
        "npz beside a pickle": written(np.savez, energies=ARRAY, settings={"L": 4}),
        "mat": written(io.savemat, {"x": ARRAY, "L": 4, "note": "ring"}),
        "MatrixMarket column": written(io.mmwrite, ARRAY[:, None]),
    }
)
def test_energies(tmp_path, case):
    assert_levels(read_spectrum(saved(tmp_path, case)))


@cases(
    {
        "markdown": "|    | energy | g |\n|---:|---:|:-:|\n" + rows("| {i} | {e} | {g} |"),
        "grid": "+---+---+\n| E | g |\n+===+===+\n" + rows("| {e} | {g} |\n+---+---+"),
        "box": "┌───┬───┐\n│ E │ g │\n├───┼───┤\n" + rows("│ {e} │ {g} │") + "└───┴───┘\n",
        "underlined": " i  Eigen_energy  mult\n-------------\n" + rows("{n} {e} {g}"),
        "LaTeX": "\\hline\n$E$ & $g$ \\\\\n\\hline\n" + rows("${e}$ & {g} \\\\") + "\\hline\n",
        "declared separator": "sep=;\nEnergie;Entartung\n" + rows("{e};{g}"),
        "row of dashes for units": "Energy,Degeneracy\n-,-\n" + rows("{e},{g}"),
        "cells kept as text": "Term,g,Energy\n" + rows('"=""2P""",{g},"=""{e}"""'),
        "legend": "# 1: index\n# 2: degeneracy\n# 3: energy\n" + rows("{i} {g} {e}"),
        "legend in words": "# Column 1: energy (eV)\n# Column 2: g\n" + rows("{e} {g}"),
        "legend in a line": "# 1:energy 2:degeneracy\n" + rows("{e} {g}"),
        "introduced names": "# columns: energy degeneracy\n" + rows("{e} {g}"),
        "numbered remarks": "# 1) build H\n# 2) solve\n# E g\n" + rows("{e} {g}"),
        "legend and remark": "# 1: energy\n# 2: g\n# version two\n" + rows("{e} {g}"),
        "parity first": "pi\tE\tg\n" + rows("-1\t{e}\t{g}"),
        "R write.csv2": '"";"energy";"g"\n' + rows('"{n}";{e};{g}').replace(".", ","),
        "R unquoted": "energy g\n" + rows("{n} {e} {g}"),
        "R tibble": "# A tibble: 5 × 2\n  energy  g\n  <dbl> <int>\n" + rows("{n} {e} {g}"),
        "JSON lists": json.dumps({"L": 4, "energies": FIVE, "degeneracies": G}, indent=2),
        "savetxt": written(np.savetxt, np.c_[FIVE, G], header="E g"),
        "record array": written(np.save, np.rec.fromarrays([FIVE, G], names="E,g")),
        "npz": written(np.savez, energies=FIVE, degeneracies=G),
        "mat": written(io.savemat, {"E": FIVE, "g": G}, do_compression=True),
    }
)
def test_energies_and_degeneracies(tmp_path, case):
    assert_levels(read_spectrum(saved(tmp_path, case)), FIVE, G)


def assert_matrix(path, expected):
    np.testing.assert_array_equal(read_hamiltonian(path) @ np.eye(len(expected)), expected)
    np.testing.assert_allclose(read_spectrum(path).energies, np.linalg.eigvalsh(expected))


@pytest.mark.parametrize("matrix", [REAL, COMPLEX], ids=["real", "complex"])
@cases(
    {
        "print": str,
        "repr": repr,
        "lists": lambda h: str(h.tolist()),
        "savetxt": lambda h: written(np.savetxt, h),
        "savetxt with commas": lambda h: written(np.savetxt, h, delimiter=","),
        "npy in Fortran order": lambda h: written(np.save, np.asfortranarray(h)),
        "npz": lambda h: written(np.savez, H=h, other=np.eye(3)),
        "sparse npz": lambda h: written(sparse.save_npz, sparse.csc_array(h)),
        "mat": lambda h: written(io.savemat, {"A": h, "L": 3}),
        "mat 4": lambda h: written(io.savemat, {"A": h}, format="4"),
        "sparse mat": lambda h: written(io.savemat, {"A": sparse.csc_array(h)}),
        "MatrixMarket array": lambda h: written(io.mmwrite, h),
        "MatrixMarket entries": lambda h: written(io.mmwrite, sparse.coo_array(h)),
    }
)
def test_matrices_from_numpy_and_scipy(tmp_path, case, matrix):
    assert_matrix(saved(tmp_path, case(matrix), "matrix.mat"), matrix)


@cases(
    {
        "MATLAB": ("H = [1 2 0; ...\n 2 1 0; 0 0 .5];", REAL),
        "MATLAB complex": ("H =\n\n 0.0 + 0.0i  1.0 - 2.0i\n 1.0 + 2.0i  3.0 + 0.0i\n", None),
        "Mathematica": ("{{1, -2*I, 0}, {2*I, 1, 0}, {0, 0, 1/2}}", COMPLEX),
        "Mathematica sums": ("{{2, 1 - I}, {1 + I, 1}}", [[2, 1 - 1j], [1 + 1j, 1]]),
        "Julia": ("2×2 Matrix{ComplexF64}:\n 0.0+0.0im 1.0-2.0im\n 1.0+2.0im 3.0+0.0im\n", None),
        "R": ("  [,1] [,2] [,3]\n[1,] 1 2 0.0\n[2,] 2 1 0.0\n[3,] 0 0 0.5\n", REAL),
        "MatrixMarket skew-symmetric": (
            "%%MatrixMarket matrix array complex skew-symmetric\n2 2\n0 1\n",
            [[0, -1j], [1j, 0]],
        ),
        "Octave sparse": (
            OCTAVE.format("H", "sparse matrix", "# nnz: 2\n# rows: 2\n# columns: 2\n2 1 3\n1 2 3"),
            [[0, 3], [3, 0]],
        ),
    }
)
def test_matrices_from_other_programs(tmp_path, case):
    text, matrix = case
    assert_matrix(saved(tmp_path, text), [[0, 1 - 2j], [1 + 2j, 3]] if matrix is None else matrix)


def test_a_sparse_matrix_stays_sparse(tmp_path):
    assert sparse.issparse(
        read_hamiltonian(saved(tmp_path, written(io.mmwrite, sparse.coo_array(REAL))))
    )


EXPORTS = {
    "csv": lambda data: data.to_csv(),
    "tabs": lambda data: data.to_csv(sep="\t"),
    "decimal commas": lambda data: data.to_csv(sep=";", decimal=","),
    "string": lambda data: data.to_string(),
    "repr": repr,
    "latex": lambda data: data.to_latex(),
    "json": lambda data: data.to_json(),
    "json by rows": lambda data: data.to_json(orient="index", indent=1),
}


@cases(EXPORTS)
def test_pandas(tmp_path, case):
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame({"energy": FIVE, "g": G})
    for table in (frame, frame.set_axis([3, 1, 4, 15, 9])):
        assert_levels(read_spectrum(saved(tmp_path, case(table))), FIVE, G)
    for column in (frame.energy, pd.Series(FIVE), pd.DataFrame(FIVE)):
        assert_levels(read_spectrum(saved(tmp_path, case(column))))
    assert_matrix(saved(tmp_path, case(pd.DataFrame(REAL))), REAL)


def test_pandas_with_no_index_or_the_energies_as_index(tmp_path):
    frame = pytest.importorskip("pandas").DataFrame({"energy": FIVE, "g": G})
    indexed = frame.set_index("energy")
    for text in (
        frame.to_csv(index=False),
        frame.to_string(index=False),
        frame.to_json(orient="records"),
        indexed.to_csv(),
        indexed.to_latex(),
        indexed.to_json(),
    ):
        assert_levels(read_spectrum(saved(tmp_path, text)), FIVE, G)
