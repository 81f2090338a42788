"""Markdown as HTML, with its equations as MathML, which a browser typesets without a script."""

import html
import re
from collections.abc import Mapping
from typing import Any
from xml.etree.ElementTree import tostring

from latex2mathml.converter import convert_to_element
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath

_IN_A_WORKSPACE = re.compile(r"\.\./docs/[\w-]+\.md(#.*)?|\d\d_\w+\.ipynb")


class _Renderer(IPythonRenderer):
    def link(self, text: str, url: str, title: str | None = None) -> str:
        """The page travels without the manual and the other notebooks."""
        return text if _IN_A_WORKSPACE.fullmatch(url) else super().link(text, url, title)

    def inline_math(self, body: str) -> str:
        return _mathml(body, "inline")

    def block_math(self, body: str) -> str:
        return _mathml(body, "block")

    def latex_environment(self, name: str, body: str) -> str:
        return _mathml(
            body if name.startswith("equation") else rf"\begin{{{name}}}{body}\end{{{name}}}", "block"
        )

    def _embed_image_or_attachment(self, src: str) -> str:
        """A pasted picture that the cell has lost shows as its description."""
        is_lost = src.startswith("attachment:") and src.partition(":")[2] not in self.attachments
        return "data:," if is_lost else super()._embed_image_or_attachment(src)


def markdown_html(source: str, attachments: Mapping[str, Any] | None = None) -> str:
    """``attachments`` holds the pictures that were pasted into the cell."""
    renderer = _Renderer(escape=False, attachments=dict(attachments or {}))
    return MarkdownWithMath(renderer=renderer).render(source)


def _mathml(tex: str, display: str) -> str:
    """TeX that cannot be read is shown as it was written."""
    try:
        equation = convert_to_element(tex, display=display)
    except Exception:  # the converter's errors have no common base
        return f"<code>{html.escape(tex)}</code>"
    for part in equation.iter():  # the converter writes symbols as entities, and leaves \text{<} as it is
        part.text = part.text and html.unescape(part.text)
    return tostring(equation, encoding="unicode")
