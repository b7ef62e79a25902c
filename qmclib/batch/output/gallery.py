"""index.html: the figures, statements and provenance of a folder's runs, readable offline."""

import json
from pathlib import Path, PurePath
from typing import Any

import jinja2

from qmclib.batch.output.store import Stored
from qmclib.batch.output.summary import Rows

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("qmclib.batch.output"),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
    undefined=jinja2.StrictUndefined,
)


def fill(template: str, **context: Any) -> bytes:
    """Render one of the package's templates. All text is escaped."""
    return _TEMPLATES.get_template(template).render(context).encode(errors="replace")


def render(
    title: str,
    root: Path,
    names: list[str],
    stored: dict[str, Stored],
    errors: dict[str, str],
    summary: Rows | None = None,
) -> bytes:
    """Return the page for these runs. One that failed may still have earlier results."""
    names = [name for name in names if name in stored or name in errors]
    partial = {
        name: page.relative_to(root).as_posix()
        for name in errors
        for page in (root / "failed" / name).glob("*.html")
    }
    return fill(
        "index.html.jinja",
        title=title,
        names=names,
        stored=stored,
        errors=errors,
        partial=partial,
        summary=summary,
        show=_show,
        stem=lambda address: PurePath(address).stem,
    )


def _show(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else str(value)
