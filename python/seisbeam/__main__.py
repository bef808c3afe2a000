"""`python3 -m seisbeam RESULT.h5 FIGURE.png`, which is what `seisbeam plot` runs."""

import argparse
import os
import sys
from dataclasses import fields
from pathlib import Path

from matplotlib.figure import Figure

from . import ResultError, View, draw, load
from .view import parse_window

FORMATS = (".png", ".pdf", ".svg")
INVALID, FAILED = 2, 1


def parse_numbers(text: str) -> tuple[float, ...]:
    return tuple(map(float, text.replace("/", ",").split(",")))


def check_target(result: Path, target: Path) -> None:
    if target.suffix.lower() not in FORMATS:
        raise ResultError(f"cannot tell the format of {target}: end it in {', '.join(FORMATS)}")
    if target.exists() and not target.is_file():
        raise ResultError(f"cannot write {target}: it is not a regular file")
    if target.exists() and target.samefile(result):
        raise ResultError(f"-o {target} would replace an input: choose another name")
    if not os.access(target.parent, os.W_OK):
        raise ResultError(f"cannot write in the folder of {target}: choose another -o")


def save(figure: Figure, target: Path, dpi: int) -> None:
    """The file appears only when whole."""
    partial = target.with_name(f"{target.name}.{os.getpid()}.partial")
    try:
        figure.savefig(partial, format=target.suffix[1:].lower(), dpi=dpi)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def main(words: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python3 -m seisbeam", description="Draws a result.")
    parser.add_argument("result", type=Path)
    parser.add_argument("figure", type=Path)
    parser.add_argument("--window", type=parse_window, metavar="A/B")
    parser.add_argument("--band", type=parse_numbers, metavar="F1/F2")
    parser.add_argument("--index", type=int)
    parser.add_argument("--source", type=parse_numbers, metavar="LAT,LON")
    parser.add_argument("--baz", type=float)
    parser.add_argument("--slowness", type=float)
    parser.add_argument("--delays", type=Path)
    parser.add_argument("--scale")
    parser.add_argument("--dpi", type=int, default=150)
    options = parser.parse_args(words)
    try:
        with load(options.result) as result:
            check_target(options.result, options.figure)
            figure = draw(
                result, View(**{key.name: getattr(options, key.name) for key in fields(View)})
            )
        save(figure, options.figure, options.dpi)
    except ResultError as error:
        print(error, file=sys.stderr)
        return INVALID
    except OSError as error:
        print(f"cannot draw {options.result} into {options.figure}: {error}", file=sys.stderr)
        return FAILED
    return 0


if __name__ == "__main__":
    sys.exit(main())
