"""The gallery, index.html, and each executed notebook's page. They open from disk, offline."""

import json
import re
from collections.abc import Collection
from pathlib import PurePath
from typing import Any
from urllib.parse import unquote

import click
import jinja2

from qmclib.batch.output import ledger, manifest, markup
from qmclib.batch.output.store import Store, Stored
from qmclib.batch.plan import notebooks
from qmclib.batch.plan.runs import Errors, Run

INDEX = "../../index.html"
# A link to a notebook: as its author wrote it, or as `_aimed` left it.
_LINK = re.compile(r'<a (href="[^"]*" data-)?href="(\./)?(?P<name>[^/:"]+)\.ipynb(?P<part>[^"]*)"')
_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("qmclib.batch.output"),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
    undefined=jinja2.StrictUndefined,
)


def notebook(executed: Any, record: manifest.Record) -> bytes:
    """Return the page of an executed notebook."""
    page = _fill("notebook", cells=executed.cells, record=record, unstyle=click.unstyle)
    return _aimed(page, pages=())


def gallery(
    store: Store, runs: list[Run], stored: dict[str, Stored], errors: Errors, **sweep: Any
) -> bytes:
    """Return the page for these runs and the stored ones. One that failed may have old results."""
    titles = {run.name: run.notebook.title for run in runs}
    titles |= {name: stored[name].record.get("title", name) for name in stored.keys() - titles}
    partial = {
        name: page.relative_to(store.root).as_posix()
        for name in errors
        for page in (store.failed / name).glob("*.html")
    }
    context = {"titles": titles, "stored": stored, "errors": errors, "partial": partial}
    return _fill("index", **context, runs=runs, sweep=sweep, shipped=notebooks.shipped())


def link(store: Store, stored: dict[str, Stored]) -> None:
    """Lead each link between notebooks to the other's page, or to the gallery if it has none."""
    pages = {name for name, found in stored.items() if f"{name}.html" in found.files}
    for name in pages:
        before = ledger.intact(store.runs / name).get(f"{name}.html", b"")
        if (after := _aimed(before, pages)) != before:
            ledger.update(store.runs / name, {f"{name}.html": after})


def _aimed(page: bytes, pages: Collection[str]) -> bytes:
    def aim(link: re.Match[str]) -> str:
        name, part = link["name"], link["part"]
        there = f"../{name}/{name}.html{part}" if unquote(name) in pages else f"{INDEX}#{name}"
        return f'<a href="{there}" data-href="{name}.ipynb{part}"'

    return _LINK.sub(aim, page.decode()).encode()


def _fill(template: str, **context: Any) -> bytes:
    context |= {"markup": markup, "show": _show, "stem": lambda address: PurePath(address).stem}
    page = _TEMPLATES.get_template(f"{template}.html.jinja").render(context)
    return page.encode(errors="replace")


def _show(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else str(value)
