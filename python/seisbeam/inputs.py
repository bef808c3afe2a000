"""Sorting what a command is given into files and Records."""

import glob
import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from .library import InputError
from .records import Record, ids_of, labelled_records
from .result import Result
from .streams import stream_records
from .values import is_path, is_sequence


@dataclass
class Inputs:
    paths: list[str] = field(default_factory=list)
    records: list[Record] = field(default_factory=list)
    ids: list[str] = field(default_factory=list)  # of the Records' channels, in the order given


def flattened(inputs: Any) -> Iterator[Any]:
    """Streams, spools and lists, piece by piece."""
    for given in inputs:
        is_whole = hasattr(given, "dims") or hasattr(given, "stats") or hasattr(given, "dtype")
        if is_whole or not is_sequence(given):
            yield given
        else:
            yield from flattened(given)


def path_of(result: Result, stack: ExitStack) -> str:
    """A result in memory is read as a recording through a temporary file."""
    if not result.in_memory:
        return str(result.path)
    folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="seisbeam-"))
    return str(result.save(Path(folder, "result.h5")))


def matches(path: str) -> list[str]:
    """There is no shell to expand patterns. One that matches nothing stays, to be refused."""
    return [path] if os.path.exists(path) else sorted(glob.glob(os.path.expanduser(path))) or [path]


def bare_record(samples: Any, options: dict[str, Any]) -> Record:
    """An array says nothing of itself, so it takes the options for a file that does not either."""
    if options.get("input_rate") is None:
        raise InputError("an array needs `input_rate`; or give a seisbeam.Record")
    turned = options.pop("axes", None) == "time,channel"
    rate, start = options.pop("input_rate"), options.pop("start", None)
    return Record(np.transpose(samples) if turned else samples, rate, start=start)


def sort_inputs(given: tuple[Any, ...], options: dict[str, Any], stack: ExitStack) -> Inputs:
    inputs, traces = Inputs(), []
    for item in flattened(given):
        if is_path(item):
            inputs.paths += matches(os.fsdecode(item))
        elif isinstance(item, Result):
            inputs.paths.append(path_of(item, stack))
        elif isinstance(item, Record):
            inputs.records.append(item)
        elif hasattr(item, "stats"):
            traces.append(item)
        elif hasattr(item, "dims") and hasattr(item, "data"):
            inputs.records += labelled_records(item)
        elif hasattr(item, "dtype"):
            inputs.records.append(bare_record(item, options))
        else:
            kinds = "paths, a Stream, a Record, a labelled array or a Result"
            raise TypeError(f"the input is a {type(item).__name__}: give {kinds}")
    pieces = list(stream_records(traces, options.get("stations")))
    everything = (name for record in inputs.records + pieces for name in ids_of(record))
    inputs.ids = list(dict.fromkeys(everything))
    inputs.records += sorted(pieces, key=ids_of)  # as the channels of files are
    if given and not (inputs.paths or inputs.records):
        raise InputError("the input holds no samples")
    return inputs
