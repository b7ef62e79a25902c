"""What the user asked for, and how a message tells them what to ask for."""

import shlex
from typing import NamedTuple

from qmclib import checks

Column = str | int | None

ALL = "all"
NONE = "none"


class Choice(NamedTuple):
    """The two options, and the part of the file that they have already picked, if any."""

    column: Column = None
    degeneracy_column: Column = None
    part: str = ""

    @classmethod
    def from_options(cls, column: Column, degeneracy_column: Column) -> "Choice":
        return cls(_checked(column, "column"), _checked(degeneracy_column, "degeneracy_column"))

    @property
    def wants_degeneracies(self) -> bool:
        return self.degeneracy_column not in (None, NONE)

    @property
    def separator(self) -> str | None:
        """What the options imply about a line like 1,5: two columns, or one decimal number."""
        if self.wants_degeneracies or self.column in (1, "1"):
            return ","
        return ";" if self.column == ALL else None

    def option(self, value: str | int) -> str:
        """Spell a value of `column` within the part, for Python and for the command line."""
        return option("column", f"{self.part}:{value}" if self.part else value)


def option(name: str, value: str | int) -> str:
    return f"{name}={value!r} (--{name.replace('_', '-')} {shlex.quote(str(value))})"


def _checked(value: Column, name: str) -> Column:
    return value if value is None or isinstance(value, str) else checks.whole_number(value, name)
