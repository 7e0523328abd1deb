"""An executed notebook as one page that needs no script or network. Its mathematics is MathML."""

import re
from collections.abc import Iterator
from typing import Any

import mistune
from latex2mathml.converter import convert
from markupsafe import escape
from pygments import highlight
from pygments.formatters.html import HtmlFormatter
from pygments.lexers.python import PythonLexer

from hrvrepro_runner.report.environment import environment

_MATH = re.compile(r"(`+)[^`]*\1|\\\$|\$\$(?P<block>.+?)\$\$|\$(?P<inline>[^$\n]+?)\$", re.DOTALL)
# Each table and figure is an anchor at the cell that made it.
_MADE = re.compile(
    r"""study\.(?:table|figure)\(\s*["']([\w.-]+)["']|study\.(recordings|misprints|conclude)\("""
)
_ANCHORS = {"recordings": ["quality", "left_out"], "misprints": ["misprints"], "conclude": ["conclusions"]}
_markdown = mistune.create_markdown(escape=False, plugins=["table"])


def prose(text: str) -> str:
    """Markdown as HTML. A formula that cannot be set stays as it was typed."""
    formulas: list[str] = []

    def set_aside(match: re.Match[str]) -> str:
        if not (latex := match["block"] or match["inline"]):
            return match[0]
        try:
            formulas.append(convert(latex.strip(), display="block" if match["block"] else "inline"))
        except Exception:  # the converter has no common class for its errors
            formulas.append(f"<code>{escape(match[0])}</code>")
        return f"\ue000{len(formulas) - 1}\ue000"

    html = str(_markdown(_MATH.sub(set_aside, text)))
    return re.sub(r"\ue000(\d+)\ue000", lambda match: formulas[int(match[1])], html)


def _output(output: Any) -> str:
    data = output.get("data", {})
    if "image/png" in data:
        alt = output["metadata"].get("image/png", {}).get("alt", "A figure")
        return f'<img src="data:image/png;base64,{data["image/png"].strip()}" alt="{escape(alt)}">'
    if "text/html" in data:
        return str(data["text/html"])
    if "text/markdown" in data:
        return prose(data["text/markdown"])
    return f'<pre class="printed">{escape(output.get("text") or data.get("text/plain", ""))}</pre>'


def _parts(notebook: Any) -> Iterator[str]:
    for cell in notebook["cells"]:
        if cell["cell_type"] == "markdown":
            yield prose(cell["source"])
        elif cell["cell_type"] == "code":
            for name, call in _MADE.findall(cell["source"]):
                yield from (f'<span id="{anchor}"></span>' for anchor in _ANCHORS.get(call, [name]))
            yield highlight(cell["source"], PythonLexer(), HtmlFormatter())
            yield from map(_output, cell["outputs"])


def notebook_page(study: str, notebook: Any) -> str:
    style = HtmlFormatter(style="xcode").get_token_style_defs(".highlight")
    template = environment().get_template("notebook.html")
    return template.render(study=study, body="\n".join(_parts(notebook)), code_style="\n".join(style))
