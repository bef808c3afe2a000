"""Back-projections."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..result import Array, Result, parse_time
from ..view import View
from . import parts

GREATEST = "maps/greatest_power"
POWER = "Power (share of the peak)"
PEAK = {"marker": "+", "color": "black", "ls": "", "scalex": False, "scaley": False}


def is_planar(result: Result) -> bool:
    return "peaks/x_km" in result


def places(result: Result, group: str) -> tuple[Array, Array]:
    """East and north of peaks or sources, with longitudes that run on as the grid's do."""
    if is_planar(result):
        return result[f"{group}/x_km"], result[f"{group}/y_km"]
    middle = result.axis(GREATEST).mean()
    east = middle + (result[f"{group}/longitude_deg"] - middle + 180) % 360 - 180
    return east, result[f"{group}/latitude_deg"]


def draw_plan(axes: Axes, result: Result, power: Array) -> None:
    """The greatest power at any depth, under the sensors and the source that was given."""
    east, north = result.axis(GREATEST), result.axis(GREATEST, -2)
    parts.draw_image(axes, east, north, power.max(0), POWER, vmax=1)
    axes.autoscale(False)
    if is_planar(result):
        origin = [result.attributes("channels").get(f"reference_{name}_km", 0) for name in "xy"]
        sensors = result["channels/position_km"][:, :2] + np.nan_to_num(origin)
        axes.plot(*sensors.T, "^", color="white", ms=np.clip(40 / np.sqrt(len(sensors)), 1, 5))
        axes.set(xlabel="x (km)", ylabel="y (km)", aspect="equal")
    else:
        aspect = 1 / max(np.cos(np.radians(north.mean())), 0.05)
        axes.set(xlabel="Longitude (°)", ylabel="Latitude (°)", aspect=aspect)
    if "sources" in result:
        axes.plot(*places(result, "sources"), "*", ms=12, color="white", mec="black")


def draw_section(axes: Axes, result: Result, power: Array) -> None:
    depth = result.axis(GREATEST, 0)
    parts.draw_image(axes, result.axis(GREATEST), depth, power.max(1), POWER, vmax=1)
    axes.invert_yaxis()
    axes.set(xlabel="x (km)" if is_planar(result) else "Longitude (°)", ylabel="Depth (km)")
    axes.set_title("Seen from the south")


def draw_series(axes: dict[str, Axes], result: Result, view: View) -> None:
    """Each window's peak, through time and on the map."""
    attributes, time = result.attributes("peaks"), result["peaks/time_s"]
    start, arrival = parse_time(attributes["start_time"]), result["peaks/arrival_s"]
    limits = view.limits(start, (time[0], time[-1] + attributes["length_s"]))
    power = result["peaks/power"] / parts.greatest(result["peaks/power"])
    axes["T"].plot(arrival, power, ".-", color=parts.BLUE, label=POWER)
    axes["T"].plot(arrival, result["peaks/semblance"], ".-", color=parts.GREY, label="Semblance")
    axes["T"].set(xlim=limits, ylim=(0, 1.05), xlabel=parts.time_label(start))
    axes["T"].legend()
    shown = (power > 0.1) & (arrival >= limits[0]) & (arrival <= limits[1])
    style = {"s": 90 * power[shown], "c": arrival[shown], "cmap": "Oranges", "edgecolors": "black"}
    axes["M"].scatter(*(side[shown] for side in places(result, "peaks")), **style)
    axes["T"].scatter(arrival[shown], power[shown], zorder=3, **style)


def draw_backprojection(figure: Figure, result: Result, view: View) -> str:
    peaks = np.nan_to_num(result["peaks/power"])
    window = view.pick(len(peaks), int(peaks.argmax()))
    chosen = view.index is not None and "maps/power" in result
    power = result.dataset("maps/power")[window] if chosen else result[GREATEST]
    power = power / (parts.greatest(power) or 1)
    layout = "M" + "S" * (len(power) > 1) + "T" * (len(peaks) > 1)
    if layout == "MST":
        axes = parts.panels(figure, "MS;TT", 7.5, height_ratios=[3, 1])
    else:
        axes = parts.panels(figure, layout, 5)
    east, north = (side[window] for side in places(result, "peaks"))
    depth = result["peaks/depth_km"][window]
    draw_plan(axes["M"], result, power)
    axes["M"].plot(east, north, zorder=4, **PEAK)
    axes["M"].set_title(f"Window {window}" if chosen else "The greatest power at any time")
    if "S" in axes:
        draw_section(axes["S"], result, power)
        axes["S"].plot(east, depth, **PEAK)
    if "T" in axes:
        draw_series(axes, result, view)
    place = f"x {east:.3f}, y {north:.3f} km" if is_planar(result) else f"{north:.3f}°, {east:.3f}°"
    return f"back-projection, peak at {place}, {depth:.4g} km deep"
