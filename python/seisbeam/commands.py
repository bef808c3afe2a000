"""Each command of the library as a function, made from its table of options."""

import re
import textwrap
from collections.abc import Callable
from difflib import get_close_matches
from functools import cache
from inspect import Parameter, Signature
from typing import Any

from .job import run
from .library import OWN_KEYWORDS, Command, Option, annotation, describe, python_name
from .result import Result

INPUTS = (
    "Paths, ObsPy Streams or Traces, seisbeam.Record, xarray or DASCore arrays, or an earlier "
    "Result. Samples in memory are not copied."
)
OWN_HELP = {
    "comm": "An mpi4py communicator. All its ranks make the same call, and get the same result.",
    "progress": "Whether long jobs show progress; or a function of the task and the share done.",
}


def entry(heading: str, text: str) -> str:
    text = re.sub(r"--([a-z][a-z-]*)", lambda flag: f"`{python_name(flag[1])}`", text)
    indent = "    " * bool(heading)
    body = textwrap.fill(text, 88, initial_indent=indent, subsequent_indent=indent)
    return f"{heading}\n{body}".lstrip("\n")


def option_entry(name: str, option: Option) -> str:
    default = f" Default: {option.default}." if option.default and option.placeholder else ""
    need = " Required." if option.required == "true" else ""
    return entry(f"{name} : {option.placeholder or 'bool'}", option.help + default + need)


def docstring(command: Command) -> str:
    entries = [option_entry(name, option) for name, option in command.options.items()]
    if command.source != "never" or command.operands:
        entries.insert(0, entry("*inputs", command.operands or INPUTS))
    entries += [entry(name, text) for name, text in OWN_HELP.items()]
    usage = "Each value is the text that the command line takes, or numbers: A/B is (A, B)."
    result = entry("Result", "Its datasets, and in `summary` what the command prints.")
    return "\n\n".join(
        [
            f"{command.brief}.",
            entry("", f"{command.description} {usage}"),
            "\n".join(["Parameters", "----------", *entries]),
            f"Returns\n-------\n{result}\n",
        ]
    )


def signature(command: Command) -> Signature:
    def keyword(name: str, default: object, kind: str) -> Parameter:
        return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=kind)

    takes_inputs = command.source != "never" or bool(command.operands)
    parameters = [Parameter("inputs", Parameter.VAR_POSITIONAL)] * takes_inputs
    for name, option in command.options.items():
        default = option.default == "true" if option.kind == "flag" else None
        parameters.append(keyword(name, default, annotation(option)))
    for (name, kind), default in zip(OWN_KEYWORDS.items(), [None, True], strict=True):
        parameters.append(keyword(name, default, kind))
    return Signature(parameters, return_annotation=Result)


@cache
def function_for(name: str) -> Callable[..., Result]:
    command = describe(name)

    def function(*inputs: Any, comm: Any = None, progress: Any = True, **options: Any) -> Result:
        for unknown in options.keys() - command.options.keys():
            near = get_close_matches(unknown, list(command.options), 1)
            advice = f": did you mean '{near[0]}'?" if near else ""
            raise TypeError(f"{python_name(name)}() has no option '{unknown}'{advice}")
        return run(command, inputs, options, comm, progress)

    function.__name__ = function.__qualname__ = python_name(name)
    function.__module__, function.__doc__ = "seisbeam", docstring(command)
    function.__dict__["__signature__"] = signature(command)
    return function
