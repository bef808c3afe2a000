"""An ObsPy Stream as Records, with all that its headers say."""

import re
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from .records import Record
from .result import SeisbeamWarning, numbered_id

MOTIONS = {"DISP": "m", "VEL": "m/s", "ACC": "m/s**2"}
SAC_UNITS = {6: "nm", 7: "nm/s", 8: "nm/s**2"}  # by idep
HIGHEST_KM = 9


def sensitivity_of(trace: Any, inventory: Any = None) -> Any:
    response = trace.stats.get("response")
    if response is None and hasattr(inventory, "select"):
        found = inventory.select(*trace.id.split(".", 3), time=trace.stats.starttime)
        channels = (channel for network in found for station in network for channel in station)
        response = next((channel.response for channel in channels), None)
    return getattr(response, "instrument_sensitivity", None)


def corrected_units(trace: Any, inventory: Any) -> str:
    """Empty for counts. They follow each step in ObsPy's log of processing."""
    units = trace.stats.get("units") or SAC_UNITS.get(trace.stats.get("sac", {}).get("idep"), "")
    units = "" if units.lower() == "counts" else units
    for step in trace.stats.get("processing", []):
        if re.search(r": (remove_response|remove_sensitivity|simulate\(.*paz_remove=[^N])", step):
            known = getattr(sensitivity_of(trace, inventory), "input_units", None)
            units = (known or "unknown").lower()
            output = re.search(r"output='(DISP|VEL|ACC)'", step, re.IGNORECASE)
            if output and (not known or re.match(r"[cmn]?m(/|$)", units)):
                units = MOTIONS[output[1].upper()]
        elif units and ": integrate(" in step:
            units = {"m/s": "m", "m/s**2": "m/s"}.get(units, "unknown")
        elif units and ": differentiate(" in step:
            units = {"m": "m/s", "m/s": "m/s**2"}.get(units, "unknown")
    return str(units)


def header_facts(stats: Any, heights_in_metres: bool) -> dict[str, Any]:
    """Where the sensor is and where it points: by stats.coordinates or else SAC's header."""
    sac, given = stats.get("sac", {}), stats.get("coordinates", {})
    height = given.get("elevation", np.nan) / (1000 if heights_in_metres else 1)
    place = [sac.get("stla", np.nan), sac.get("stlo", np.nan), sac.get("stel", np.nan) / 1000]
    frame = "geographic"
    if "latitude" in given:
        place = [given["latitude"], given["longitude"], height]
    elif "x" in given:
        place, frame = [given["x"], given["y"], height], "survey"
    angles = {"azimuth": sac.get("cmpaz", np.nan), "dip": sac.get("cmpinc", np.nan) - 90}
    orientation = [stats.get(name, given.get(name, angle)) for name, angle in angles.items()]
    return {"positions_km": [place], "frame": frame, "orientations_deg": [orientation]}


def trace_ids(traces: list[Any]) -> list[str]:
    """Traces of no station, as from SEG-2, are numbered."""
    return [trace.id if trace.stats.station else numbered_id(k) for k, trace in enumerate(traces)]


def stream_records(traces: list[Any], inventory: Any) -> Iterator[Record]:
    """One Record for each stretch of a trace between its masked samples."""
    # ObsPy's array analysis has heights in km, and an Inventory's get_coordinates in metres.
    places = [trace.stats.get("coordinates", {}) for trace in traces]
    in_metres = any(
        "local_depth" in at or abs(at.get("elevation", 0)) > HIGHEST_KM for at in places
    )
    if len({trace.stats.calib for trace in traces}) > 1 and inventory is None:
        advice = "multiply each trace's data by its calib, and set that to 1"
        message = f"The traces differ in stats.calib, which is not applied: {advice}"
        warnings.warn(message, SeisbeamWarning, stacklevel=2)
    for name, trace in zip(trace_ids(traces), traces, strict=True):
        if trace.data.dtype.kind == "S" or not trace.data.size:  # a log, or nothing
            continue
        facts = header_facts(trace.stats, in_metres)
        units, sensitivity = corrected_units(trace, inventory), sensitivity_of(trace)
        if sensitivity and sensitivity.value and not units:
            units, facts["sensitivities"] = sensitivity.input_units or "", [sensitivity.value]
        rate = trace.stats.sampling_rate
        for part in np.ma.clump_unmasked(np.ma.asanyarray(trace.data)):
            samples, start = (
                np.ma.getdata(trace.data)[part],
                trace.stats.starttime + part.start / rate,
            )
            yield Record(samples, rate, start=start, ids=[name], units=units, **facts)
