"""Pick one of a file's variables or blocks. They are never merged unasked."""

import math
from dataclasses import replace

import numpy as np

from qmclib.reading.content import names
from qmclib.reading.content.choice import ALL, NONE, Choice, option
from qmclib.reading.content.table import Part, RawTable


def pick_matrix(parts: list[Part]) -> RawTable:
    """The only part, the only square one, or the one that is named as a Hamiltonian."""
    square = [p for p in parts if len(p.shape) == 2 and p.shape[0] == p.shape[1] > 1]
    named = [part for part in parts if names.means(names.HAMILTONIAN, part.name)]
    for candidates in (parts, [part for part in named if math.prod(part.shape) > 1], square):
        if len(candidates) == 1:
            return candidates[0].load()
    raise ValueError(
        f"cannot tell which is the Hamiltonian:\n{_listing(parts)}\nName it H, or save it alone"
    )


def pick_array(parts: list[Part]) -> RawTable:
    """The only part, or the only one that is more than a parameter."""
    arrays = [part for part in parts if math.prod(part.shape) > 1 or part.line] or parts
    if len(arrays) > 1:
        raise ValueError(f"found {len(arrays)} arrays:\n{_listing(arrays)}\nSave one alone")
    return arrays[0].load()


def pick_levels(parts: list[Part], choice: Choice) -> tuple[RawTable, Choice]:
    """The table that holds the levels, and what remains of the choice within it."""
    by_name = {part.name: part for part in parts}
    name, _, rest = str(choice.column).partition(":")
    if choice.column is not None and (name in by_name or (name == ALL and len(parts) > 1)):
        inner = int(rest) if rest.isdecimal() else rest or None
        choice = choice._replace(column=inner, part=name)
        table = by_name[name].load() if name in by_name else _joined(parts)
    elif len(parts) == 1:
        table = parts[0].load()
    else:
        part = _evident(parts, choice)
        table, choice = part.load(), choice._replace(part=part.name)
    return _with_degeneracies(table, by_name, choice)


def _evident(parts: list[Part], choice: Choice) -> Part:
    """The one array that is named as energies, or as a Hamiltonian, or that is not a scalar."""
    arrays = [part for part in parts if math.prod(part.shape) > 1]
    energies = [part for part in arrays if names.means(names.ENERGY, part.name)]
    matrices = [p for p in arrays if names.means(names.HAMILTONIAN, p.name) and _is_matrix(p)]
    # In text, a lone number may be a sector with one level.
    variables = arrays if not any(part.line for part in parts) else []
    candidates = energies or matrices or variables
    if len(candidates) == 1 and not isinstance(choice.column, str):
        return candidates[0]
    largest = max(parts, key=lambda part: math.prod(part.shape)).name
    suffix = "" if choice.column is None or not _is_matrix(parts[-1]) else f":{choice.column}"
    raise ValueError(
        f"found {len(parts)} separate sets of numbers:\n{_listing(parts)}\n"
        f"Pick one, as in {option('column', largest + suffix)}, "
        f"or join them with {option('column', ALL + suffix)}"
    )


def _is_matrix(part: Part) -> bool:
    return len(part.shape) == 2 and min(part.shape) > 1


def _with_degeneracies(
    table: RawTable, parts: dict[str, Part], choice: Choice
) -> tuple[RawTable, Choice]:
    """Set a variable of degeneracies beside a variable of energies."""
    if choice.degeneracy_column is None:
        lists = tuple(name for name, part in parts.items() if math.prod(part.shape) > 1)
        found = [lists[j] for j in names.weights(lists) if lists[j] != choice.part]
    else:
        found = [name for name in parts if name == choice.degeneracy_column]
    if not found or choice.part in ("", ALL, *found):
        return table, choice
    counts = parts[found[0]].load()
    shapes = sorted(table.cells.shape), sorted(counts.cells.shape)
    if len(found) > 1 or shapes[0] != shapes[1] or shapes[0][0] != 1:
        raise ValueError(
            f"cannot pair {choice.part!r} with degeneracies from {' or '.join(map(repr, found))}:\n"
            f"{_listing(list(parts.values()))}\n"
            f"Name a list of the same length, or pass {option('degeneracy_column', NONE)}"
        )
    cells = np.hstack([t.flattened().cells.astype(object) for t in (table, counts)])
    return RawTable(cells, (choice.part, found[0])), choice._replace(
        column=0, degeneracy_column=1, part=""
    )


def _joined(parts: list[Part]) -> RawTable:
    tables = [part.load() for part in parts]
    if len({table.width for table in tables}) > 1 or all(part.shape[0] == 1 for part in parts):
        tables = [t.flattened() if t.cells.shape[0] == 1 else t for t in tables]
    if (
        len({table.width for table in tables}) > 1
        or len({table.names for table in tables if table.names and table.width > 1}) > 1
        or not all(isinstance(table.cells, np.ndarray) for table in tables)
    ):
        raise ValueError(f"cannot join these, as their columns differ:\n{_listing(parts)}")
    lines = [table.lines for table in tables if table.lines is not None]
    return replace(
        tables[0],
        cells=np.vstack([table.cells for table in tables]),
        lines=np.concatenate(lines) if len(lines) == len(tables) else None,
        doubt=next((table.doubt for table in tables if table.doubt), ""),
    )


def _listing(parts: list[Part]) -> str:
    shown = [
        f"  {part.name}: {' x '.join(map(str, part.shape)) or 1}"
        + (f", from line {part.line}" if part.line else "")
        for part in parts[:12]
    ]
    return "\n".join(shown + [f"  and {len(parts) - 12} more"] * (len(parts) > 12))
