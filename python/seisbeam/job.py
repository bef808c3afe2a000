"""Running one job of the library, in this process."""

import ctypes
import json
import logging
import os
import sys
import threading
import time
import warnings
from collections import deque
from contextlib import ExitStack
from ctypes import byref, c_char_p, c_void_p
from itertools import count
from typing import Any

import h5py
import numpy as np

from .inputs import path_of, sort_inputs
from .library import (
    Command,
    InputError,
    Item,
    JobError,
    Listener,
    OnMessage,
    OnProgress,
    Option,
    Strings,
    check,
    library,
    new_job,
    one_blas_thread,
    reworded,
)
from .records import input_array
from .result import Array, Result, SeisbeamWarning
from .values import file_contents, is_path, is_sequence, option_text

SUMMARY_BOTH = 2
POLL_S, PATIENCE_S, LOG_INTERVAL_S = 0.1, 2, 30
CALLERS_FRAME = 5  # from Console.show
ONE_AT_A_TIME = threading.Lock()


class Console:
    """Takes what the library says on the job's thread, and shows it on the caller's."""

    def __init__(self, progress: Any) -> None:
        self.progress = progress
        self.messages: deque[tuple[int, bytes]] = deque()
        self.latest: deque[tuple[bytes, float]] = deque(maxlen=1)
        self.is_live = sys.stderr.isatty() or "ipykernel" in sys.modules
        self.next_line = time.monotonic() + (PATIENCE_S if self.is_live else LOG_INTERVAL_S)
        self.width = 0
        self.listener = Listener(
            OnMessage(lambda _, *said, kept=self.messages: kept.append(said)),
            OnProgress(lambda _, *said, kept=self.latest: kept.append(said)),
        )

    def erase(self) -> None:
        if self.width:
            print("\r" + " " * self.width, end="\r", file=sys.stderr, flush=True)
        self.width = 0

    def show_progress(self, task: str, done: float) -> None:
        if callable(self.progress):
            self.progress(task, done)
        elif self.progress and time.monotonic() >= self.next_line:
            line = f"{task}: {done:.0%}".ljust(self.width)
            self.width = len(line) * self.is_live
            self.next_line += 0 if self.is_live else LOG_INTERVAL_S
            print(line, end="\r" if self.is_live else "\n", file=sys.stderr, flush=True)

    def show(self) -> None:
        while self.messages:
            is_warning, said = self.messages.popleft()
            text = reworded(said.decode(errors="replace"))
            if is_warning:
                self.erase()
                warnings.warn(text, SeisbeamWarning, stacklevel=CALLERS_FRAME)
            else:
                logging.getLogger("seisbeam").info(text)
        if self.latest:
            task, done = self.latest.pop()
            self.show_progress(task.decode(errors="replace"), done)


def watch(context: int, job: c_void_p, sink: c_void_p, console: Console, alone: bool) -> int:
    """Runs the job on another thread, so that Ctrl-C reaches this one, unless this is `alone`."""
    statuses, finished = [], threading.Event()

    def work() -> None:
        with one_blas_thread():
            statuses.append(library().sb_job_run(job, None, sink))
        finished.set()

    if alone:
        work()
    else:
        threading.Thread(target=work, name="seisbeam").start()
    try:
        while not finished.wait(POLL_S):
            console.show()
        console.show()
    finally:
        while not finished.is_set():  # the job must end before what it uses is released
            library().sb_context_request_stop(context)
            try:
                finished.wait(POLL_S)
            except KeyboardInterrupt:
                continue
        console.erase()
    return int(statuses[0])


def distribute(context: int, comm: Any) -> bool:
    """Returns whether MPI may be called only from this thread."""
    from mpi4py import MPI

    ours = ctypes.create_string_buffer(1 << 13)
    library().MPI_Get_library_version(ours, byref(ctypes.c_int()))
    names = [
        text.strip("\0").splitlines()[0]
        for text in (ours.value.decode(), MPI.Get_library_version())
    ]
    if names[0] != names[1]:
        raise JobError(f"seisbeam was built with {names[0]}, and mpi4py with {names[1]}: use one")
    check(context, library().sb_context_distribute(context, MPI._handleof(comm)))
    return bool(MPI.Query_thread() < MPI.THREAD_SERIALIZED)


def set_option(job: c_void_p, option: Option, value: Any, ids: list[str], stack: ExitStack) -> int:
    key = option.key.encode()
    if isinstance(value, Result) and (option.key == "desired" or not value.in_memory):
        value = path_of(value, stack)  # what is desired is a recording
    is_named = is_path(value) or (isinstance(value, list | tuple) and all(map(is_path, value)))
    if option.kind == "path" and not is_named:
        is_result = isinstance(value, Result)
        contents = value.image() if is_result else file_contents(option, value, ids)
        return int(library().sb_job_set_contents(job, key, contents, len(contents)))
    text = option_text(option, value)
    if option.kind == "path":
        text = os.path.expanduser(text)
    is_unset = (option.kind == "flag" and text == option.default) or (
        is_sequence(value) and not text
    )
    return 0 if is_unset else int(library().sb_job_set(job, key, os.fsencode(text)))


def prepare(
    context: int, job: c_void_p, command: Command, given: Any, options: Any, stack: ExitStack
) -> list[Any]:
    """Gives the job its inputs and options. Returns what must be kept while it runs."""
    inputs = sort_inputs(given, options, stack)
    arrays = [input_array(record) for record in inputs.records]
    for path in inputs.paths:
        check(context, library().sb_job_add_input(job, os.fsencode(path)))
    for array in arrays:
        check(context, library().sb_job_add_array(job, byref(array)))
    for name, value in options.items():
        if value is not None:
            check(context, set_option(job, command.options[name], value, inputs.ids, stack))
    return arrays


def values_of(item: Any) -> Array:
    """A view of the sink's own memory."""
    kind = f"S{item.value_bytes}" if item.type == b"text" else item.type.decode()
    shape = item.shape[: item.rank]
    raw = (ctypes.c_char * (int(np.prod(shape)) * item.value_bytes)).from_address(item.values)
    return np.frombuffer(raw, kind).reshape(shape)


def copy_sink(sink: c_void_p, file: h5py.File) -> None:
    """Lays out a memory sink's items as the command would in a file."""
    datasets, axes = {}, {}
    for index in count():
        item = Item()
        if not library().sb_sink_item(sink, index, byref(item)):
            break
        path = item.path.decode()
        if item.attribute is None:
            datasets[path] = file.create_dataset(path, data=values_of(item))
            axes[path] = [axis.decode() for axis in item.axes[: item.rank]]
        else:
            is_text = item.type == b"text"
            value = (
                ctypes.string_at(item.values).decode(errors="replace")
                if is_text
                else values_of(item)
            )
            owner = datasets[path] if path in datasets else file.require_group(path)
            owner.attrs[item.attribute.decode()] = value
    for path in reversed(axes):  # each axis was defined before what lies along it
        if axes[path] == [path]:
            datasets[path].make_scale(path[1:])
        else:
            for dimension, axis in zip(datasets[path].dims, axes[path], strict=True):
                dimension.attach_scale(datasets[axis])


def run(command: Command, inputs: Any, options: dict[str, Any], comm: Any, progress: Any) -> Result:
    with ONE_AT_A_TIME, ExitStack() as stack:
        context, job = stack.enter_context(new_job(command.name))
        alone = comm is not None and distribute(context, comm)
        failure = None
        try:
            arrays = prepare(context, job, command, inputs, options, stack)
        except Exception as error:
            failure = error
        failures = comm.allgather(failure and str(failure)) if comm is not None else []
        if failure or any(failures):  # so that no rank waits for one that has left
            raise failure or InputError(next(filter(None, failures)))

        sink, console = c_void_p(), Console(progress)
        output = options.get("output") if command.sink != "never" else None
        if command.sink != "never" and output is None:
            everything = Strings((c_char_p * 1)(b"/"), 1)
            check(context, library().sb_sink_create_memory(context, everything, byref(sink)))
            stack.callback(library().sb_sink_destroy, sink)
        library().sb_context_listen(context, byref(console.listener))
        stack.callback(library().sb_context_listen, context, None)
        check(context, watch(context, job, sink, console, alone))
        del arrays

        told = library().sb_context_summary(context, SUMMARY_BOTH)
        if output is not None and not options.get("dry_run"):
            result = Result(os.path.expanduser(os.fsdecode(output)))
        else:
            result = Result.empty(f"seisbeam {command.name}")
            if sink:
                copy_sink(sink, result.file)
        result.summary = json.loads(told if comm is None else comm.bcast(told))
    result.text = reworded(result.summary.pop("text"))
    return result
