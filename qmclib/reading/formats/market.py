"""MatrixMarket files: scipy's reader, and checks on what it would let pass."""

import io
import re

import numpy as np

from qmclib.reading.content.table import Part
from qmclib.reading.formats import binary


def read(text: str) -> list[Part]:
    from scipy.io import mminfo, mmread

    banner, _, body = text.lstrip().partition("\n")
    # scipy drops the fraction from a value in a file that says "integer".
    banner = " ".join(["%%MatrixMarket", *banner.lower().replace("integer", "real").split()[1:]])
    body = re.sub("%.*", "", body).replace("D", "e").replace("d", "e")
    # It also reads a value as far as it can, and ignores the rest of the line.
    if stray := re.search(r"[^-+.\deE\s]|[-+](?<=[\d.][-+])|[eE](?![-+]?\d)", body):
        line = body.count("\n", 0, stray.start()) + 2
        raise ValueError(f"line {line} has an entry that is not a finite number")
    content = f"{banner}\n{body.rstrip()}\n".encode()
    try:
        rows, columns, entries, layout, field, symmetry = mminfo(io.BytesIO(content))
        binary.check_shape((rows, columns))
        if layout == "coordinate":
            expected = 3 + entries * {"pattern": 2, "complex": 4}.get(field, 3)
        else:
            stored = entries if symmetry == "general" else rows * (rows + 1) // 2
            expected = 2 + stored * (2 if field == "complex" else 1)
        if (found := len(body.split())) != expected:
            raise ValueError(f"its header calls for {expected} numbers, but it has {found}")
        matrix = mmread(io.BytesIO(content), spmatrix=False)
    except (ValueError, OverflowError) as error:
        raise ValueError(f"cannot read this MatrixMarket file: {error}") from None
    if layout == "coordinate" and symmetry != "general":
        listed = np.sign(matrix.row[:entries] - matrix.col[:entries])
        if 1 in listed and -1 in listed and matrix.tocsr().nnz < matrix.nnz:
            raise ValueError(f"it lists both triangles; change {symmetry!r} to 'general' in line 1")
    return [Part("", (rows, columns), lambda: binary.as_table(matrix))]
