"""An executed notebook as one HTML file that needs no network and runs no script.

nbconvert's own pages fetch MathJax, so its Markdown parser is used here with MathML instead.
"""

import html
import re
from typing import Any
from xml.etree import ElementTree

from latex2mathml.converter import convert_to_element
from markupsafe import Markup
from nbconvert.filters import ansi2html
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers.python import PythonLexer

from qmclib.batch.output import gallery


def render(notebook: Any, title: str) -> bytes:
    """Return the notebook's page."""
    formatter = HtmlFormatter()
    return gallery.fill(
        "notebook.html.jinja",
        title=title,
        cells=notebook.cells,
        markdown=_markdown,
        python=lambda source: Markup(highlight(source, PythonLexer(), formatter)),
        terminal=lambda text: Markup(ansi2html(text)),
        code_style=Markup(formatter.get_style_defs(".highlight")),
    )


def _markdown(source: str, attachments: Any = None) -> Markup:
    renderer = _Renderer(escape=False, exclude_anchor_links=True, attachments=attachments)
    return Markup(MarkdownWithMath(renderer).render(source))


class _Renderer(IPythonRenderer):
    def inline_math(self, body: str) -> str:
        return mathml(body, "inline")

    def block_math(self, body: str) -> str:
        return mathml(body, "block")

    def latex_environment(self, name: str, body: str) -> str:
        return mathml(f"\\begin{{{name}}}{body}\\end{{{name}}}", "block")


def mathml(latex: str, display: str) -> str:
    """Return a formula as MathML, which browsers draw themselves; as its source if that fails."""
    known = re.sub(r"\{(aligned|gathered)\}", "{align*}", latex).replace(r"\tag", r"\qquad\tag")
    try:
        formula = convert_to_element(known, display=display)
    except Exception:  # the converter's errors share no base class
        return f"<code>{html.escape(latex)}</code>"
    for element in formula.iter():
        # The converter leaves text unescaped, and spaces bars, brackets and `log` unlike TeX.
        text = element.text = html.unescape(element.text or "")
        if element.tag == "mo" and text in ("|", "‖", "⟨", "⟩", "/"):
            element.attrib = {"stretchy": "false", "lspace": "0", "rspace": "0"} | element.attrib
        elif element.tag == "mi" and len(text) > 1 and text.isalpha():
            element.set("class", "function")
    return ElementTree.tostring(formula, encoding="unicode")
