"""Jupyter's Markdown as HTML. Formulas become MathML, which needs no script and no network."""

import html
import re
from typing import Any
from xml.etree import ElementTree

import mistune
from latex2mathml.converter import convert_to_element
from markupsafe import Markup
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers.python import PythonLexer

CODE_STYLE = Markup(HtmlFormatter().get_style_defs(".highlight"))
_PLUGINS = ("strikethrough", "table", "url", "task_lists", "def_list")
_FORMULA = re.compile(
    r"""(?P<ticks>`+).+?(?P=ticks) | \\\$                   # code, and an escaped dollar, stay
    | \$\$(?P<block>.+?)\$\$ | \\\\\[(?P<block_>.+?)\\\\\]
    | \$(?P<inline>(?:(?!\n\n).)+?)\$ | \\\\\((?P<inline_>.+?)\\\\\)
    | (?P<block__>\\begin(?P<name>\{[a-z]+\*?\}).+?\\end(?P=name))""",
    re.DOTALL | re.VERBOSE,
)


def markdown(source: str, attachments: Any = None) -> Markup:
    """Return a cell as HTML."""
    for name, pictures in (attachments or {}).items():
        for kind, picture in pictures.items():
            source = source.replace(f"attachment:{name}", f"data:{kind};base64,{picture}")
    return _render(source, _Renderer(escape=False, allow_harmful_protocols=True))


def caption(source: str) -> Markup:
    """Return a caption for the gallery: one line, in which HTML is only text."""
    line = _render("\u200b" + " ".join(source.split()), _Renderer())  # so that it starts no list
    return Markup(str(line).strip().removeprefix("<p>\u200b").removesuffix("</p>"))


def _render(source: str, renderer: mistune.HTMLRenderer) -> Markup:
    formulas: list[str] = []

    def set_aside(match: re.Match[str]) -> str:  # as Jupyter does, or a_1 + b_1 would be italic
        if (kind := match.lastgroup) in (None, "ticks"):
            return match[0]
        formulas.append(mathml(match[kind], kind.rstrip("_")))
        return f"\ue000{len(formulas) - 1}\ue001"

    parse = mistune.create_markdown(renderer=renderer, plugins=_PLUGINS)
    text = str(parse(_FORMULA.sub(set_aside, source)))
    text = re.sub("\ue000\\d+\ue001[,.;:)]+", r'<span class="unbroken">\g<0></span>', text)
    return Markup(re.sub("\ue000(\\d+)\ue001", lambda mark: formulas[int(mark[1])], text))


def python(source: str) -> Markup:
    return Markup(highlight(source, PythonLexer(), HtmlFormatter()))


class _Renderer(mistune.HTMLRenderer):
    def heading(self, text: str, level: int, **attrs: Any) -> str:
        anchor = Markup(text).striptags().replace(" ", "-")  # as in Jupyter
        return super().heading(text, level, id=html.escape(anchor))

    def block_code(self, code: str, info: str | None = None) -> str:
        return python(code) if info == "python" else super().block_code(code, info)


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
