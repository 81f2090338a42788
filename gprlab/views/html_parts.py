"""The parts of a report that are HTML: macros of the templates."""

from functools import cache
from typing import TYPE_CHECKING, Any

from gprlab.batch import readable
from gprlab.messages import counted, flags_only

if TYPE_CHECKING:
    from IPython.display import HTML


@cache
def _macros(template: str) -> Any:
    from jinja2 import Environment, PackageLoader, StrictUndefined

    loader = PackageLoader("gprlab.views", "templates")
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters |= {"counted": counted, "flags_only": flags_only, "depth_range": readable.depth_range}
    return environment.get_template(template).module


def html_part(name: str, *, template: str = "report.html.j2", **values: Any) -> "HTML":
    """One macro of the template. Every value is escaped, and Jupyter is told to typeset none as TeX."""
    from IPython.display import HTML

    body = getattr(_macros(template), name)(**values)
    return HTML(f'<div class="gprlab tex2jax_ignore mathjax_ignore">{body}</div>')


def display_parts(*parts: object) -> None:
    """Show HTML and figures in the notebook."""
    from IPython.display import display

    display(*parts)
