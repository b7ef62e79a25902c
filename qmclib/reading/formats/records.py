"""Tables in JSON, as pandas and R's jsonlite write them. Plain lists are left to `brackets`."""

import json
import re
from typing import Any

import numpy as np

from qmclib.reading.content.numerals import looks_numeric
from qmclib.reading.content.table import Part, RawTable


def read(text: str) -> list[Part]:
    if not re.match(r'\s*+\[?\s*+\{\s*+"[^"\n]*"\s*:', text):
        return []
    try:
        # As strings, since a degeneracy may have more digits than a float.
        content = json.loads(text, parse_float=str, parse_int=str)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"this JSON is damaged or cut short ({error})") from None
    rows = _rows(content)
    if not rows or not all(isinstance(row, dict) and row for row in rows):
        return []
    if any(isinstance(cell, list | dict) for row in rows for cell in row.values()):
        return []
    names = tuple(dict.fromkeys(name for row in rows for name in row))
    if len(names) > 2 * min(map(len, rows)):  # not a table, and huge if filled out
        return []
    cells = np.array([[str(row.get(name)) for name in names] for row in rows], dtype=object)
    table = RawTable(cells, () if all(map(str.isdecimal, names)) else names)
    return [Part("", cells.shape, lambda: table)]


def _rows(content: Any) -> list[Any]:
    """One dict for each row, from a list of records, a dict of columns, or a single column."""
    if isinstance(content, list):
        return content
    if all(map(looks_numeric, content)) and not any(isinstance(v, dict) for v in content.values()):
        return [{"0": key, "1": value} for key, value in content.items()]
    columns = list(content.values())
    if not all(isinstance(c, dict) and c.keys() == columns[0].keys() for c in columns):
        return []
    keys = list(columns[0])
    if not all(map(looks_numeric, keys)):
        return columns
    if not all(map(str.isdecimal, keys)):  # the index may be the energies
        content = {"": {key: key for key in keys}, **content}
    return [{name: content[name][key] for name in content} for key in keys]
