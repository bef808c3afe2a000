"""Loads and draws the results of seisbeam.

import seisbeam

with seisbeam.load("beams.h5") as result:
    taps = result["filters/taps"]
    stream = result.traces().to_stream()
    seisbeam.draw(result, seisbeam.View(band=(0.5, 2))).savefig("beams.pdf")
"""

from .figures import draw
from .result import Result, ResultError, Traces, load
from .view import View

__all__ = ["Result", "ResultError", "Traces", "View", "draw", "load"]
