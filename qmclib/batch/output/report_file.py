"""report.json, in which a notebook lists its figures, tables, key numbers and statements."""

import json
import math
from dataclasses import dataclass, field
from pathlib import PurePath

FILE = "report.json"
_FIELDS = {
    "figures": ("name", "caption"),
    "tables": ("name", "caption"),
    "statements": ("statement", "paper", "computed", "verdict"),
}


@dataclass(frozen=True)
class ReportFile:
    figures: list[dict[str, str]] = field(default_factory=list)
    tables: list[dict[str, str]] = field(default_factory=list)
    statements: list[dict[str, str]] = field(default_factory=list)
    numbers: dict[str, float | None] = field(default_factory=dict)

    @property
    def files(self) -> list[str]:
        """The names of the figures' and tables' files."""
        kinds = ("pdf", "png", "csv")
        names = [f"{figure['name']}.{kind}" for figure in self.figures for kind in kinds]
        names += [f"{table['name']}.csv" for table in self.tables]
        return [name for name in names if PurePath(name).name == name]


def parse(content: bytes) -> ReportFile:
    """Read a report, of which every section is optional."""
    try:
        document = json.loads(content)
        lists = {
            section: [{key: str(item[key]) for key in keys} for item in document.get(section, [])]
            for section, keys in _FIELDS.items()
        }
        numbers = {
            name: None if value is None or math.isnan(value) else value
            for name, value in document.get("numbers", {}).items()
        }
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError) as error:
        raise ValueError(f"the notebook wrote a malformed {FILE} ({error!r:.100})") from None
    return ReportFile(**lists, numbers=numbers)
