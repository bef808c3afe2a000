"""Draws docs/forge.png from the recording that docs/recipes/fibre.md describes:

PYTHONPATH=python python3 scripts/readme_figure.py waveforms.mseed stations.csv
"""

import sys
from pathlib import Path

import numpy as np
import seisbeam
from matplotlib import rc_context
from matplotlib.figure import Figure
from seisbeam.figures import STYLE, parts

BAND, SHOWN_S = (10.0, 40.0), (210.0, 580.0)
# The microearthquakes that a borehole fibre recorded, from A. Lellouch's catalogue.
CATALOGUE_S = [217.2, 242.1, 288.8, 304.9, 375.6, 542.1, 562.5]


def draw(beams: seisbeam.Result, matches: seisbeam.Result) -> Figure:
    figure = Figure(figsize=(9, 3.6), constrained_layout=True)
    stack, beam, bulletin = figure.subplots(3, sharex=True)
    view = seisbeam.View(window=SHOWN_S, band=BAND)
    for axes, name, title, colour in [
        (stack, "stack", "Delay-and-sum stack of 70 nodes, 10 to 40 Hz", parts.ORANGE),
        (beam, "waveforms", "Optimum beam, calibrated on the event at 243 s", parts.BLUE),
    ]:
        traces = beams.traces(f"beams/{name}")
        indices, values = parts.outline(view.read(traces, 0))
        axes.plot(parts.seconds(traces, view, indices), values, color=colour, lw=0.6)
        axes.set(title=title, ylabel=traces.units, ylim=(-90, 90))
    rows = matches.table()
    bulletin.plot(
        CATALOGUE_S, np.full(len(CATALOGUE_S), 4), "v", color="black", label="borehole catalogue"
    )
    bulletin.vlines(rows["time_s"], 1e-3, rows["relative_amplitude"], color=parts.GREEN)
    bulletin.plot(rows["time_s"], rows["relative_amplitude"], "o", color=parts.GREEN, ms=4)
    bulletin.set(title="Bulletin, with that event as the template", ylabel="Relative size")
    bulletin.set(yscale="log", ylim=(2e-3, 10), xlim=SHOWN_S, xlabel="Time (s)")
    bulletin.legend(loc="upper center", bbox_to_anchor=(0.7, 1))
    return figure


def main(waveforms: str, stations: str) -> None:
    beams = seisbeam.beam(
        waveforms,
        stations=stations,
        channels="DPE",
        noise=(5, 210),
        taps=129,
        source=(38.5007, -112.885, 0.6),
        velocity=2.2,
        calibrate=(242.6, 244.2),
    )
    matches = seisbeam.detect(waveforms, channels="*", band=BAND, template=(242.12, 245.12))
    with rc_context(STYLE):
        draw(beams, matches).savefig(Path(__file__).parent.parent / "docs/forge.png", dpi=110)


if __name__ == "__main__":
    main(*sys.argv[1:])
