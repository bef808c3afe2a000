"""libseisbeam through ctypes, and what it says of its commands.

This module imports nothing else of the package, so that the build can run it to write type stubs.
"""

from __future__ import annotations

import ctypes
import keyword
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from ctypes import POINTER, byref, c_bool, c_char_p, c_double, c_int, c_int64, c_void_p
from dataclasses import dataclass
from functools import cache
from itertools import count, takewhile
from pathlib import Path
from typing import Any

SONAME = "libseisbeam.so.0"
INVALID, STOPPED = 2, 75


class InputError(ValueError):
    """An option or the input was refused. The message gives the cause and the cure."""


class JobError(RuntimeError):
    """The system or the arithmetic failed."""


def structure(**fields: Any) -> Any:
    return type("Structure", (ctypes.Structure,), {"_fields_": list(fields.items())})


OnMessage = ctypes.CFUNCTYPE(None, c_void_p, c_int, c_char_p)
OnProgress = ctypes.CFUNCTYPE(None, c_void_p, c_char_p, c_double)
Listener = structure(message=OnMessage, progress=OnProgress, user=c_void_p)
Strings = structure(items=POINTER(c_char_p), count=c_int64)
Item = structure(
    path=c_char_p,
    attribute=c_char_p,
    type=c_char_p,
    value_bytes=c_int64,
    values=c_void_p,
    rank=c_int64,
    shape=c_int64 * 8,
    axes=c_char_p * 8,
)
InputArray = structure(
    channels=c_int64,
    samples=c_int64,
    values=c_void_p,
    type=c_char_p,
    channel_stride=c_int64,
    sample_stride=c_int64,
    sample_rate_hz=c_double,
    start_time=c_char_p,
    ids=POINTER(c_char_p),
    units=c_char_p,
    sensitivity=c_void_p,
    orientation_deg=c_void_p,
    coordinates=c_void_p,
    frame=c_int,
)

# What each function returns, and then what it takes.
PROTOTYPES: dict[str, tuple[Any, ...]] = {
    "sb_command_name": (c_char_p, c_int64),
    "sb_context_create": (c_void_p,),
    "sb_context_destroy": (None, c_void_p),
    "sb_context_distribute": (c_int, c_void_p, c_void_p),
    "sb_context_error": (c_char_p, c_void_p),
    "sb_context_listen": (None, c_void_p, c_void_p),
    "sb_context_request_stop": (None, c_void_p),
    "sb_context_summary": (c_char_p, c_void_p, c_int),
    "sb_job_add_array": (c_int, c_void_p, c_void_p),
    "sb_job_add_input": (c_int, c_void_p, c_char_p),
    "sb_job_create": (c_int, c_void_p, c_char_p, c_void_p),
    "sb_job_describe": (c_char_p, c_void_p, c_char_p, c_char_p),
    "sb_job_destroy": (None, c_void_p),
    "sb_job_key": (c_char_p, c_void_p, c_int64),
    "sb_job_run": (c_int, c_void_p, c_void_p, c_void_p),
    "sb_job_set": (c_int, c_void_p, c_char_p, c_char_p),
    "sb_job_set_contents": (c_int, c_void_p, c_char_p, c_char_p, c_int64),
    "sb_sink_create_memory": (c_int, c_void_p, Strings, c_void_p),
    "sb_sink_destroy": (None, c_void_p),
    "sb_sink_item": (c_bool, c_void_p, c_int64, c_void_p),
}


def find_library() -> str:
    """The one that came with this package: from pip, in a built checkout, or under a prefix."""
    package = Path(__file__).resolve().parent
    checkout = package.parent.parent
    prefix = checkout.parent.parent
    found = [package / SONAME, checkout / "build" / SONAME]
    if checkout.parent.name == "share":
        found += [*prefix.glob(f"lib*/{SONAME}"), *prefix.glob(f"lib/*/{SONAME}")]
    nearest = next((str(path) for path in found if path.exists()), SONAME)
    return os.environ.get("SEISBEAM_LIBRARY") or nearest


@cache
def library() -> ctypes.CDLL:
    """Its symbols stay local, so its HDF5 and BLAS do not meet those of h5py and NumPy."""
    try:
        loaded = ctypes.CDLL(find_library(), ctypes.RTLD_LOCAL)
        for name, (result, *arguments) in PROTOTYPES.items():
            function = getattr(loaded, name)
            function.restype, function.argtypes = result, arguments
    except (OSError, AttributeError) as error:
        cure = "run scripts/build in the checkout, or set SEISBEAM_LIBRARY to its path"
        raise ImportError(f"cannot load seisbeam's library ({error}): {cure}") from error
    return loaded


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The library's products are too small for OpenBLAS's threads, which only get in their way."""
    blas = library()
    is_chosen = {"OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"} & os.environ.keys()
    if is_chosen or not hasattr(blas, "openblas_set_num_threads"):
        yield
        return
    earlier = blas.openblas_get_num_threads()
    blas.openblas_set_num_threads(1)
    try:
        yield
    finally:
        blas.openblas_set_num_threads(earlier)


def python_name(name: str) -> str:
    """Of a command or a key: filter_spike, steer_band, pass_."""
    name = name.replace(" ", "_").replace("-", "_")
    return name + "_" * keyword.iskeyword(name)


def reworded(message: str) -> str:
    """With the keys that the library quotes spelt as keywords."""
    parts = message.split("`")
    parts[1::2] = [python_name(key) if key.islower() else key for key in parts[1::2]]
    return "`".join(parts)


def check(context: int, status: int) -> None:
    if status:
        message = reworded(library().sb_context_error(context).decode(errors="replace"))
        raise (InputError if status == INVALID else JobError)(message)


@contextmanager
def new_job(command: str) -> Iterator[tuple[int, c_void_p]]:
    """A context, and a job in it."""
    context, job = library().sb_context_create(), c_void_p()
    if not context:
        raise MemoryError
    try:
        check(context, library().sb_job_create(context, command.encode(), byref(job)))
        yield context, job
    finally:
        library().sb_job_destroy(job)
        library().sb_context_destroy(context)


@dataclass(frozen=True)
class Option:
    """The facts that sb_job_describe gives."""

    key: str
    kind: str
    help: str
    group: str
    placeholder: str
    default: str
    choices: str
    required: str


@dataclass(frozen=True)
class Command:
    name: str
    options: dict[str, Option]  # by keyword
    brief: str
    description: str
    operands: str
    source: str
    sink: str


def listed(name_at: Callable[[int], bytes | None]) -> list[str]:
    return [name.decode() for name in takewhile(bool, map(name_at, count())) if name]


@cache
def command_names() -> dict[str, str]:
    """Each command's own name, by that of its function."""
    return {python_name(name): name for name in listed(library().sb_command_name)}


def describe(name: str) -> Command:
    with new_job(name) as (_, job):

        def facts(key: bytes | None, names: list[str]) -> list[str]:
            return [library().sb_job_describe(job, key, fact.encode()).decode() for fact in names]

        options = {
            python_name(key): Option(key, *facts(key.encode(), list(Option.__annotations__)[1:]))
            for key in listed(lambda index: library().sb_job_key(job, index))
        }
        return Command(name, options, *facts(None, list(Command.__annotations__)[2:]))


# Any option may also be the text that the command line takes.
ANNOTATIONS = {
    "integer": "int | str",
    "length": "int | str",
    "delay": "int | str",
    "bytes": "int | str",
    "number": "float | str",
    "seconds": "float | str",
    "slowness": "float | str",
    "automatic": "float | str",
    "numbers": "float | Iterable[float] | str",
    "slownesses": "float | Iterable[float] | str",
    "strings": "Iterable[str]",
    "band": "Sequence[float] | str",
    "grid": "Sequence[int] | str",
    "window": "Sequence[Any]",
    "windows": "Iterable[Any]",
    "directions": "Iterable[Any]",
}
OWN_KEYWORDS = {"comm": "Any", "progress": "bool | Callable[[str, float], object]"}


def annotation(option: Option) -> str:
    if option.kind == "flag":
        return "bool"
    choices = f"Literal{option.choices.split('|')}" if option.choices else None
    known = choices or ANNOTATIONS.get(option.kind)
    return f"{known} | None" if known else "Any"


def stub(command: Command) -> str:
    inputs = "*inputs: Any" if command.source != "never" or command.operands else "*"
    types = {name: annotation(option) for name, option in command.options.items()} | OWN_KEYWORDS
    keywords = "".join(f"    {name}: {kind} = ...,\n" for name, kind in types.items())
    return (
        f"def {python_name(command.name)}(\n    {inputs},\n{keywords}) -> Result:\n"
        f"    {command.description!r}\n"
    )


def stubs() -> str:
    imports = (
        "from collections.abc import Callable, Iterable, Sequence\n"
        "from typing import Any, Literal\n\nfrom .result import Result\n\n"
        "def function_for(name: str) -> Callable[..., Result]: ...\n"
    )
    return "\n".join([imports, *(stub(describe(name)) for name in command_names().values())])


if __name__ == "__main__":
    sys.stdout.write(stubs())
