"""The readers that users call."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

import numpy as np

from qmclib.matrices import Matrix, hermitian_matrix, rejoin_degenerate, to_diagonalise
from qmclib.reading.choosing import columns, parts
from qmclib.reading.content.choice import Choice
from qmclib.reading.formats import detect
from qmclib.spectrum import Spectrum


class Reading:
    """What a file held: its `spectrum`, its `hamiltonian` or None, and a one-line `description`."""

    def __init__(self, content: Spectrum | Matrix, description: str) -> None:
        self._content = content
        self.hamiltonian = None if isinstance(content, Spectrum) else content
        self.description = description

    @cached_property
    def spectrum(self) -> Spectrum:
        """The levels. A matrix is diagonalised when they are first asked for."""
        if isinstance(self._content, Spectrum):
            return self._content
        dense = to_diagonalise(self._content, copies=2)
        return Spectrum(rejoin_degenerate(np.linalg.eigvalsh(dense)))


def read_spectrum(
    path: str | os.PathLike[str],
    column: str | int | None = None,
    degeneracy_column: str | int | None = None,
) -> Spectrum:
    """Read energy levels, in the file's order, or the eigenvalues of a Hermitian matrix.

    The file may be text or CSV, printed output, .npy, .npz, .mat or MatrixMarket. `column` and
    `degeneracy_column` take a header name, a variable's name, or a number from 0. An ambiguous
    file raises a ValueError that shows its columns and the value of `column` that settles it.

    >>> from qmclib.resources import DATA
    >>> spectrum = read_spectrum(DATA / "twelve_levels.txt")
    >>> spectrum.dimension, float(spectrum.energies.min())
    (12, -1.27)
    """
    return read_described(path, column, degeneracy_column).spectrum


def read_hamiltonian(path: str | os.PathLike[str]) -> Matrix:
    """Read a finite Hermitian matrix: a sparse array if it was saved as one, else an ndarray.

    Of several variables, it takes the only square one, or the one named H or hamiltonian.

    >>> from qmclib.resources import DATA
    >>> read_hamiltonian(DATA / "spin_ring.mtx").shape
    (64, 64)
    """
    with _naming(path):
        table = parts.pick_matrix(detect.read_parts(Path(path).expanduser(), separator=","))
        return hermitian_matrix(table.matrix(), "the matrix")


def read_described(
    path: str | os.PathLike[str],
    column: str | int | None = None,
    degeneracy_column: str | int | None = None,
) -> Reading:
    """Read as `read_spectrum` does, and tell what was found."""
    with _naming(path):
        choice = Choice.from_options(column, degeneracy_column)
        found = detect.read_parts(Path(path).expanduser(), choice.separator)
        table, choice = parts.pick_levels(found, choice)
        matrix = columns.hamiltonian(table, choice)
        if matrix is None:
            return Reading(*columns.spectrum(table, choice))
        size = matrix.shape[0]
        return Reading(matrix, f"{size} eigenvalues of a {size} x {size} Hermitian matrix")


@contextmanager
def _naming(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {error}") from None
