"""MatrixMarket files: scipy's reader, and checks on what it would let pass."""

import io
import re

import numpy as np

from qmclib.reading.content.table import Part
from qmclib.reading.formats import binary
from qmclib.reading.text import decoding

# Each byte as its kind: 0 a digit, - a sign, e an exponent, a blank, or ? for any other.
_KINDS = {b"0123456789.": b"0", b"+-": b"-", b"eE": b"e", b" \t\n": b" "}
_KIND = b"".join(next((v for k, v in _KINDS.items() if byte in k), b"?") for byte in range(256))


def read(text: str) -> list[Part]:
    from scipy.io import mminfo, mmread

    banner, _, body = text.strip().encode().partition(b"\n")
    # scipy drops the fraction from a value in a file that says "integer".
    kind = banner.lower().replace(b"integer", b"real").split()[1:]
    body = re.sub(b"%.*", b"", body).replace(b"D", b"e").replace(b"d", b"e") + b"\n"
    # It also reads a value as far as it can, and ignores the rest of the line.
    kinds = body.translate(_KIND)
    if (stray := max(map(kinds.find, (b"?", b"0-", b"e ", b"e- ", b"ee")))) >= 0:
        line = body.count(b"\n", 0, stray) + 2
        raise ValueError(f"line {line} has an entry that is not a finite number")
    content = b" ".join([b"%%MatrixMarket", *kind]) + b"\n" + body
    try:
        rows, columns, entries, layout, field, symmetry = mminfo(io.BytesIO(content))
        binary.check_shape((rows, columns), is_sparse=layout == "coordinate")
        if layout == "coordinate":
            expected = 3 + entries * {"pattern": 2, "complex": 4}.get(field, 3)
        else:
            triangle = rows * (rows - 1 if symmetry == "skew-symmetric" else rows + 1) // 2
            stored = entries if symmetry == "general" else triangle
            expected = 2 + stored * (2 if field == "complex" else 1)
        if (found := decoding.count_words(body)) != expected:
            raise ValueError(f"its header calls for {expected} numbers, but it has {found}")
        matrix = mmread(io.BytesIO(content), spmatrix=False)
    except (ValueError, OverflowError) as error:
        raise ValueError(f"cannot read this MatrixMarket file: {error}") from None
    if layout == "coordinate" and symmetry != "general":
        listed = np.sign(matrix.row[:entries] - matrix.col[:entries])
        if 1 in listed and -1 in listed and matrix.tocsr().nnz < matrix.nnz:
            raise ValueError(f"it lists both triangles; change {symmetry!r} to 'general' in line 1")
    return [Part("", (rows, columns), lambda: binary.as_table(matrix))]
