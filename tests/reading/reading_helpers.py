"""The spectrum and the matrices that the reader's tests write, and how they are compared."""

import io
import re
from pathlib import Path

import numpy as np
import pytest

from qmclib.reading import read_spectrum

SAMPLES = Path(__file__).parent / "spectra"

FIVE = [-1.5, -0.25, 0.0, 0.75, 2.125]
G = [1, 3, 4, 2, 1]
COLUMN = "-1.5\n-0.25\n0\n0.75\n2.125\n"

# Both have the eigenvalues -1, 0.5 and 3.
REAL = np.array([[1, 2, 0], [2, 1, 0], [0, 0, 0.5]])
COMPLEX = np.array([[1, -2j, 0], [2j, 1, 0], [0, 0, 0.5]])


def saved(folder, content, name="levels.txt"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def written(write, *args, **options):
    """The bytes that a function such as np.save writes."""
    file = io.BytesIO()
    write(file, *args, **options)
    return file.getvalue()


def rows(pattern):
    """A line for each of the five levels, with its index i, energy e and degeneracy g."""
    levels = enumerate(zip(FIVE, G, strict=True))
    return "".join(pattern.format(i=i, n=i + 1, e=e, g=g) + "\n" for i, (e, g) in levels)


def assert_levels(spectrum, energies=FIVE, degeneracies=None):
    assert spectrum.energies.tolist() == list(energies)
    assert spectrum.degeneracies.tolist() == list(degeneracies or [1] * len(energies))


def assert_refused(path, shown, *options, read=read_spectrum, **keywords):
    with pytest.raises(ValueError, match=re.escape(str(path))) as refusal:
        read(path, *options, **keywords)
    message = str(refusal.value).replace(str(path), "")
    assert all(part in message for part in shown), message
    return message


def cases(table):
    return pytest.mark.parametrize("case", table.values(), ids=table)
