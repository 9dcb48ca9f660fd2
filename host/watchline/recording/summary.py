"""An outcome in words, the same for the terminal and the page."""

import math
from typing import NamedTuple

from watchline.recording.outcome import Outcome

_SOURCES = {
    "measured": "measured positions",
    "modelled": "modelled positions (a servo model, driven by the boards' pulses)",
    "commanded": "commanded positions (where the boards meant to look)",
}


class Figure(NamedTuple):
    """One row of planned beside measured. `change` is empty unless both are numbers."""

    label: str
    planned: str
    measured: str
    change: str


def figures(outcome: Outcome) -> list[Figure]:
    promise = outcome.promise
    static = "not all seen" if outcome.conclusive else "not known"
    dynamic = "can escape" if outcome.conclusive else "not known"
    planned_m = max(promise.loads_m.values(), default=math.inf)
    load_m = max(outcome.loads_m.values(), default=math.inf)
    return [
        _figure("Static intruder", promise.static_s, outcome.static_s, "s", static),
        _figure("Dynamic intruder", promise.dynamic_s, outcome.dynamic_s, "s", dynamic),
        _figure("Largest load", planned_m, load_m, "m", "not known"),
        _figure("Uncovered", 0.0, outcome.uncovered_m, "m", ""),
    ]


def basis(outcome: Outcome) -> str:
    """What the times rest on: the source of positions, the window and the margin."""
    if outcome.source is None:
        return "No times were measured, because the recording holds no positions."
    if outcome.witness is None:
        return "No times were measured, because the run has no steady stretch."
    least, most = (f"{pick(outcome.margin_m.values()):.2f}" for pick in (min, max))
    span = most if least == most else f"{least} to {most}"
    margin = f"a margin of {span} m on each side of a view"
    return (
        f"Verified on {_SOURCES[outcome.source]} from {outcome.steady_from_s:.1f} s to "
        f"{outcome.end_s:.1f} s, with {margin if any(outcome.margin_m.values()) else 'no margin'}."
    )


def _figure(label: str, planned: float, measured: float, unit: str, otherwise: str) -> Figure:
    comparable = 0 < planned < math.inf and measured < math.inf
    return Figure(
        label,
        f"{planned:.2f} {unit}" if planned < math.inf else "no promise",
        f"{measured:.2f} {unit}" if measured < math.inf else otherwise,
        f"{measured / planned - 1:+z.1%}" if comparable else "",
    )
