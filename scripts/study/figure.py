"""Speed-up, efficiency and time per stage, with a row for each series."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .series import Point

TITLES = {"strong": "Strong scaling", "weak": "Weak scaling", "projection": "PROJECTION, not run"}


def speed_ups(points: list[Point], seconds: list[float]) -> list[float]:
    """Over the first point, and for the work that each does."""
    work = [point.duration_s / points[0].duration_s for point in points]
    return [share * seconds[0] / time for share, time in zip(work, seconds, strict=True)]


def draw_series(points: list[Point], row: list[Axes]) -> None:
    ranks = [point.ranks for point in points]
    ideal = [count / ranks[0] for count in ranks]
    curves = {"model": [sum(point.modelled.values()) for point in points]}
    if points[0].measured:
        curves["measured"] = [point.seconds for point in points]
    for label, seconds in curves.items():
        gains, style = speed_ups(points, seconds), "C0o-" if label == "measured" else "C1x--"
        row[0].loglog(ranks, gains, style, label=label)
        row[1].semilogx(ranks, [100 * g / i for g, i in zip(gains, ideal, strict=True)], style)
    row[0].loglog(ranks, ideal, ":", color="grey", label="ideal")
    row[0].set_ylabel(f"Speed-up over {ranks[0]} rank{'s' * (ranks[0] > 1)}")
    row[0].yaxis.set_major_formatter("{x:g}")
    row[0].yaxis.set_minor_formatter("{x:g}" if ideal[-1] < 10 else "")
    row[0].legend()
    row[1].set(ylabel="Efficiency (%)", ylim=(0, 120))
    row[1].set_title(f"{TITLES[points[0].series]}: {points[0].sensors} sensors")
    for axes in row[:2]:
        axes.set_xticks(ranks, list(map(str, ranks)))
        axes.set_xticks([], minor=True)

    stages = [point.measured or point.modelled for point in points]
    below = [0.0] * len(points)
    for name in stages[0]:
        heights = [seconds[name] for seconds in stages]
        row[2].bar(list(map(str, ranks)), heights, bottom=below, label=name)
        below = [sum(pair) for pair in zip(below, heights, strict=True)]
    row[2].set_ylabel("Mean time on a rank (s)")
    row[2].legend(fontsize="small", loc="center left", bbox_to_anchor=(1, 0.5))
    for axes in row:
        axes.set_xlabel("Ranks")


def draw(series: list[list[Point]], path: Path) -> None:
    figure = Figure(figsize=(12, 3.3 * len(series)), layout="constrained")
    for points, row in zip(series, figure.subplots(len(series), 3, squeeze=False), strict=True):
        draw_series(points, list(row))
    figure.savefig(path, dpi=110)
