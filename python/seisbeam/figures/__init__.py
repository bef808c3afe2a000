"""One figure for each kind of result. Matplotlib is imported only when one is drawn."""

from __future__ import annotations

from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING, Any

from ..result import Result, ResultError
from ..view import View

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The module that has draw_CONTENT(figure, result, view), which returns words for the title.
MODULES = {
    "record": "record",
    "beams": "beams",
    "fk": "scans",
    "response": "slowness",
    "vespa": "slowness",
    "backprojection": "sources",
    "detections": "detections",
    "spectra": "matrices",
    "spectrum": "spectra",
    "line_spectrum": "spectra",
    "operator": "operators",
    "layers": "layers",
}

NAME_THEIR_BAND = {"fk", "response"}

STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.formatter.limits": (-3, 6),
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e6e6e6",
    "legend.fontsize": 8,
    "lines.linewidth": 1.1,
}


def draw(result: Result, view: View | None = None, **choices: Any) -> Figure:
    """The figure that suits a result. The fields of a View may be given as keywords."""
    from matplotlib import rc_context

    from .parts import NotebookFigure

    view = replace(view or View(), **choices)
    if result.content not in MODULES:
        found = f"holds '{result.content}'" if result.content else "is not a result of seisbeam"
        raise ResultError(f"{result.path} {found}: plot draws {', '.join(MODULES)}")
    if view.sorts and result.content != "record":
        raise ResultError(
            f"only a record can be sorted or aligned, and this holds '{result.content}'"
        )
    module = import_module(f".{MODULES[result.content]}", __name__)
    with rc_context(STYLE):
        figure = NotebookFigure(constrained_layout=True)
        words = getattr(module, f"draw_{result.content}")(figure, result, view)
        if view.band and result.content not in NAME_THEIR_BAND:
            words += f", shown from {view.band[0]:g} to {view.band[1]:g} Hz"
        title = f"{result.path.name}: {words}".replace("$", r"\$")
        figure.suptitle(title, fontsize=11, fontweight="bold")
    return figure
