"""Optimum beams and filters for sensor arrays. Each command is a function, each option a keyword.

import seisbeam

result = seisbeam.beam(stream, stations=inventory, baz=305.6, slowness=0.0647, noise=(60, 1500))
taps = result["filters/taps"]
beams = result.traces().to_stream()
seisbeam.draw(result, band=(0.5, 2)).savefig("beams.pdf")
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

from .commands import function_for
from .figures import draw
from .library import InputError, JobError, command_names
from .records import Record
from .result import Result, ResultError, SeisbeamWarning, Traces, load
from .view import View

if TYPE_CHECKING:
    from .commands import *  # noqa: F403

__all__ = [
    "InputError",
    "JobError",
    "Record",
    "Result",
    "ResultError",
    "SeisbeamWarning",
    "Traces",
    "View",
    "draw",
    "load",
]


def __getattr__(name: str) -> Callable[..., Result]:
    """The library is loaded only when a command is wanted, so results open without it."""
    if name.startswith("_") or name not in command_names():
        raise AttributeError(f"module 'seisbeam' has no attribute '{name}'")
    return function_for(command_names()[name])


def __dir__() -> list[str]:
    return [*__all__, *command_names()]
