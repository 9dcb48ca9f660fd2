"""An outcome in words, the same for the terminal and the page."""

import math
from collections.abc import Collection
from typing import NamedTuple

from watchline.evaluation.lapses import Lapse
from watchline.evaluation.outcome import Outcome
from watchline.io.clock_time import local, local_span
from watchline.io.wording import percent, quantity

SOURCE_WORDS = {
    "measured": "measured positions (where the heads say that they point)",
    "modelled": "modelled positions (the true angles of the rig's stand-in heads)",
    "commanded": "commanded positions (where the boards meant to look)",
}


class Figure(NamedTuple):
    """One row of planned beside measured. `change` is against `with_margin` where there is one."""

    label: str
    planned: str
    with_margin: str
    measured: str
    change: str
    is_over: bool


def figures(outcome: Outcome) -> list[Figure]:
    """The times are those of the whole run, and the lengths those at its end."""
    promise, whole, lapses = outcome.promise, outcome.whole, outcome.lapses
    is_over = {
        "static_s": any(lapse.standing for lapse in lapses),
        "dynamic_s": any(lapse.moving for lapse in lapses),
    }
    rows = []
    for label, key in (("Static intruder", "static_s"), ("Dynamic intruder", "dynamic_s")):
        planned_s, perfect_s = getattr(promise, key), getattr(outcome.perfect, key)
        time_s = getattr(whole, key) if whole else math.inf
        endless = f"over {whole.length_s:.0f} s" if whole else "not known"
        rows.append(
            Figure(
                label,
                quantity(planned_s, "s", "no promise"),
                quantity(perfect_s, "s", ""),
                quantity(time_s, "s", endless),
                _change(time_s, perfect_s),
                is_over[key],
            )
        )
    kept = percent(whole.kept_share) if whole else "not known"
    planned_m = max(promise.loads_m.values(), default=math.inf)
    load_m = max(outcome.loads_m.values(), default=math.inf)
    planned, load = (quantity(m, "m", "not known") for m in (planned_m, load_m))
    uncovered_m = outcome.uncovered_m
    return [
        *rows,
        Figure("Promise kept", "100%", "", kept, "", bool(lapses)),
        Figure("Largest load", planned, "", load, _change(load_m, planned_m), False),
        Figure("Uncovered at the end", "0.00 m", "", f"{uncovered_m:.2f} m", "", bool(uncovered_m)),
    ]


def basis(outcome: Outcome) -> str:
    """What the times rest on: the source of positions, the time judged and the margin."""
    if outcome.whole is None:
        return "No times are given, because too little of the run followed start-up."
    if outcome.source is None:
        return "The recording holds no positions, so nothing counts as seen."
    widths_m = [m for name, m in outcome.margin_m.items() if name not in outcome.margin_deg]
    spans = [_span(widths_m, " m"), _span(outcome.margin_deg.values(), "°")]
    margin = f"a margin of {' or '.join(filter(None, spans))} on each side of a view"
    text = (
        f"Verified on {SOURCE_WORDS[outcome.source]} from {outcome.whole.from_s:.1f} s to "
        f"{outcome.end_s:.1f} s, with {margin if any(outcome.margin_m.values()) else 'no margin'}."
    )
    if outcome.lapses and outcome.conclusive:
        static, dynamic = (
            quantity(t, "s", "no bound") for t in (outcome.static_s, outcome.dynamic_s)
        )
        text += (
            f" The last steady stretch alone, from {outcome.steady_from_s:.1f} s, gave static "
            f"{static} and dynamic {dynamic}."
        )
    return text


def worst_lapses(outcome: Outcome, most: int) -> list[Lapse]:
    """So many of those with the longest times, in time order."""
    worst = sorted(outcome.lapses, key=lambda lapse: -lapse.worst_s)[:most]
    return sorted(worst, key=lambda lapse: lapse.from_s)


def lapse_line(lapse: Lapse, started_s: float | None) -> str:
    until = f"{lapse.until_s:.1f} s" if lapse.ended else "the end"
    clock = ""
    if started_s:
        from_s, until_s = started_s + lapse.from_s, started_s + lapse.until_s
        clock = f" ({local_span(from_s, until_s) if lapse.ended else f'from {local(from_s)}'})"
    found = [f"{lapse.from_s:.1f} s to {until}{clock}: {lapse.why}."]
    if stay := lapse.standing:
        spot = f"{stay.distance_m:.1f} m from {stay.edge.a!r} toward {stay.edge.b!r}"
        found.append(f"The spot {spot} went unseen for {lapse.length_of(stay)}.")
    if (stay := lapse.worst) is not lapse.standing:
        where = "" if lapse.standing else f", ending between {stay.edge.a!r} and {stay.edge.b!r}"
        found.append(f"An intruder who moves could last {lapse.length_of(stay)}{where}.")
    return " ".join(found)


def _span(values: Collection[float], unit: str) -> str:
    ends = dict.fromkeys(f"{pick(values):.2f}" for pick in (min, max) if values)
    return " to ".join(ends) + unit * bool(ends)


def _change(measured: float, planned: float) -> str:
    return f"{measured / planned - 1:+z.1%}" if 0 < planned < math.inf > measured else ""
