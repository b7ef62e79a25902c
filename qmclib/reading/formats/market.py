"""MatrixMarket files: scipy's reader, and checks on what it would let pass."""

import io
import re

import numpy as np
from numpy.typing import NDArray

from qmclib.reading.content.table import Part
from qmclib.reading.formats import binary
from qmclib.reading.text import decoding


def read(text: str) -> list[Part]:
    """The one matrix. It is checked a megabyte at a time, since a file may have a thousand."""
    from scipy.io import mminfo, mmread

    pieces = (piece[0] for piece in re.finditer(r"(?s)\A\s*.*?\n|.{1,999999}[^\n]*\n?", text))
    # scipy drops the fraction from a value in a file that says "integer".
    kind = next(pieces).lower().replace("integer", "real").split()[1:]
    content, found = io.BytesIO(), 0
    content.write(f"%%MatrixMarket {' '.join(kind)}\n".encode())
    for piece in pieces:
        body = (re.sub("%.*", "", piece) if "%" in piece else piece).encode().lower()
        body = body.replace(b"d", b"e").removesuffix(b"\n") + b"\n"
        if (stray := _strays(body)).any():
            line = (content.getvalue() + body[: stray.argmax()]).count(b"\n") + 1
            raise ValueError(f"line {line} has an entry that is not a finite number")
        found += decoding.count_words(body)
        content.write(body)
    try:
        rows, columns, entries, layout, field, symmetry = mminfo(io.BytesIO(content.getvalue()))
        binary.check_shape((rows, columns), is_sparse=layout == "coordinate")
        if layout == "coordinate":
            expected = 3 + entries * {"pattern": 2, "complex": 4}.get(field, 3)
        else:
            triangle = rows * (rows - 1 if symmetry == "skew-symmetric" else rows + 1) // 2
            stored = entries if symmetry == "general" else triangle
            expected = 2 + stored * (2 if field == "complex" else 1)
        if found != expected:
            raise ValueError(f"its header calls for {expected} numbers, but it has {found}")
        matrix = mmread(io.BytesIO(content.getvalue()), spmatrix=False)
    except (ValueError, OverflowError) as error:
        raise ValueError(f"cannot read this MatrixMarket file: {error}") from None
    if layout == "coordinate" and symmetry != "general":
        listed = np.sign(matrix.row[:entries] - matrix.col[:entries])
        if 1 in listed and -1 in listed and matrix.tocsr().nnz < matrix.nnz:
            raise ValueError(f"it lists both triangles; change {symmetry!r} to 'general' in line 1")
    return [Part("", (rows, columns), lambda: binary.as_table(matrix))]


def _strays(body: bytes) -> NDArray[np.bool_]:
    """Where a number goes wrong. scipy would read up to there, and ignore the rest of the line."""
    code = np.frombuffer(b" " + body + b" ", np.uint8)
    digit = (code - ord("0") < 10) | (code == ord("."))
    sign, blank = (code == ord("-")) | (code == ord("+")), code <= ord(" ")
    leading_sign = sign[1:-1] & ~digit[:-2] & digit[2:]
    exponent = (code[1:-1] == ord("e")) & (digit | sign)[2:]
    return ~(digit[1:-1] | blank[1:-1] | leading_sign | exponent)
