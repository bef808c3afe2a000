"""The commands and code in the pages of the manual."""

import re
import shlex
from pathlib import Path

from seisbeam.__main__ import main as plot
from support import ROOT, summary


def commands(text):
    """The words after `seisbeam` of each indented line that starts with it."""
    lines = re.findall(
        r"^    (?:mpirun -n \S+ )?seisbeam ([a-z].*)", text.replace("\\\n", ""), re.M
    )
    return [shlex.split(line, comments=True) for line in lines]


def python_blocks(text):
    return re.findall(r"```python\n(.*?)```", text, re.S)


def run_commands(text):
    """Each command's summary, by the name of its output. To save time, figures are drawn small,
    and by calling what `plot` would start."""
    told = {}
    for name, *words in commands(text):
        if name == "plot":
            result, *options, _, figure = words
            assert plot([result, figure, *options, "--dpi", "30"]) == 0
            assert Path(figure).read_bytes().startswith(b"\x89PNG")
        else:
            told[words[-1]] = summary(name, *words)
    return told


class Recipe:
    def __init__(self, name):
        text = (ROOT / f"docs/recipes/{name}.md").read_text()
        self.synthetic, self.real = text.split("## On a real recording")
        (self.python,) = python_blocks(self.synthetic)

    def run(self, first_step=False):
        return run_commands(self.synthetic.split("## 2. ")[0] if first_step else self.synthetic)
