"""The manual's commands and code run and do what it says, and its links lead somewhere."""

import re
from pathlib import Path

import numpy as np
import pytest
from manual import commands, python_blocks
from support import ROOT, needs, run

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


@needs("xarray", "h5netcdf")
def test_the_python_examples_run():
    run("synth", ROOT / "inputs/tutorial.ini", "--seconds 1110 -o record.h5")
    run("beam record.h5 --baz 72 --slowness 0.07 --noise 0/300 --taps 33 -o beams.h5")
    names = {}
    for code in python_blocks((ROOT / "docs/plots.md").read_text()):
        exec(code, names)
    assert names["lag_s"] == pytest.approx(np.arange(-16, 17) / 20)
    assert np.array_equal(names["first_minute"][0], names["beam"][:1201])
    assert Path("beams.pdf").read_bytes().startswith(b"%PDF")


def command_names():
    return re.findall(r"^  (\S+(?: \S+)?)  ", run("--help").stdout, re.MULTILINE)


def test_each_command_is_listed():
    listed = (ROOT / "docs/commands.md").read_text()
    assert not [name for name in command_names() if f"`{name.split()[0]}" not in listed]


def test_each_option_that_an_example_uses_exists():
    known, wrong = dict.fromkeys(command_names()), []
    for page in PAGES:
        for words in commands(page.read_text()):
            name = words[0] if words[0] in known else " ".join(words[:2])
            known[name] = known[name] or run(name, "--help").stdout.replace(",", " ").split()
            options = (word.split("=")[0] for word in words if word.startswith("--"))
            wrong += [(page.name, name, option) for option in options if option not in known[name]]
    assert not wrong


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_each_link_leads_somewhere():
    broken = []
    for page in PAGES:
        for name, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text()):
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append((page.name, name, anchor))
    assert not broken
