"""The parts of the report that are text. Every name passes through `escape`."""

from html import escape
from typing import Any

from watchline.evaluation import Outcome
from watchline.evaluation.cameras import cameras_at_end
from watchline.evaluation.lapses import Lapse
from watchline.evaluation.summary import figures, lapse_line, worst_lapses
from watchline.io.clock_time import local, zone
from watchline.io.wording import counted
from watchline.recording import Recording
from watchline.site.colours import owner_colours
from watchline.site.heads import is_hosted

_EVENTS_SHOWN = _LAPSES_SHOWN = 200
_PLACES = {"rig": "on the rig", "sim": "simulated", "patrol": "ONVIF cameras"}
_TONES = {"alive": "", "killed": "degraded"}
_HEALTH = {"heap_bytes": ("Heap", "KiB", 1024), "late_ms": ("Late", "ms", 1)}
_NONE = "–"


def facts(recording: Recording, outcome: Outcome) -> str:
    site, run = recording.site, recording.run
    found = [
        counted(len(site.cameras), "camera"),
        f"{site.length_m:.0f} m to watch",
        f"trajectory {recording.promise.trajectory}",
    ]
    if "place" in run:
        found.append(_PLACES.get(str(run["place"]), str(run["place"])))
    if started_s := outcome.started_s:
        found.append(f"0 s is {local(started_s)} {zone(started_s)}")
    found += [f"{key} {run[key]}" for key in ("algorithm", "seed") if run.get(key) is not None]
    if _is_number(run.get("loss")) and run["loss"]:
        found.append(f"{run['loss']:.0%} radio loss")
    if run.get("ideal"):
        found.append("ideal mounts")
    return "".join(f"<li>{escape(fact)}</li>" for fact in found)


def figure_cards(outcome: Outcome) -> str:
    cards = []
    for label, planned, with_margin, measured, change, is_over in figures(outcome):
        margin = f", or {with_margin} with the margin" if with_margin else ""
        badge = f' <span class="change">{change}</span>' if change else ""
        cards.append(
            f'<div class="figure{" over" * is_over}"><h3>{label}</h3><p class="measured">'
            f'{measured}</p><p class="note">plan: {planned}{margin}{badge}</p></div>'
        )
    return "".join(cards)


def shown_lapses(outcome: Outcome) -> list[Lapse]:
    """The timeline's buttons and the replay's data number them alike."""
    return worst_lapses(outcome, _LAPSES_SHOWN)


def timeline(outcome: Outcome, replay_from_s: float) -> str:
    """The run as a bar, and its lapses as a list. Each lapse that can be replayed is a button."""
    whole = outcome.whole
    if whole is None:
        return ""
    start_s = min(replay_from_s, whole.from_s)

    def span(from_s: float, until_s: float) -> str:
        left, right = ((t_s - start_s) / (whole.until_s - start_s) for t_s in (from_s, until_s))
        return f'style="left:{left:.3%};width:{right - left:.3%}"'

    bar = [f'<span class="kept" {span(whole.from_s, whole.until_s)}></span>']
    bar += (f'<span class="lapse" {span(x.from_s, x.until_s)}></span>' for x in outcome.lapses)
    rows = []
    for number, lapse in enumerate(shown_lapses(outcome)):
        text = escape(lapse_line(lapse, outcome.started_s))
        if lapse.until_s <= replay_from_s:
            rows.append(f"<li><p>{text} To replay it, report its own revision's files.</p></li>")
            continue
        button = f'<button data-lapse="{number}" aria-pressed="false"'
        place = span(lapse.from_s, lapse.until_s)
        bar.append(f'{button} {place} title="{text}" aria-label="Replay: {text}"></button>')
        rows.append(f"<li>{button}>Replay</button><p>{text}</p></li>")
    if more := len(outcome.lapses) - len(rows):
        rows.append(f"<li><p>{more:,} more with shorter times, which --json lists.</p></li>")
    keys = {"kept": "promise kept", "lapse": "lapse", "startup": "start-up, not judged"}
    legend = "".join(f'<li><i class="key {key}"></i>{text}</li>' for key, text in keys.items())
    return (
        f'<section class="card" id="timeline"><header><h2>Timeline</h2><ul class="legend note">'
        f'{legend}</ul></header><div class="timeline">{"".join(bar)}</div>'
        f'<p class="ends note"><span>{start_s:.0f} s</span><span>{whole.until_s:.0f} s</span></p>'
        f'<ol class="events lapses">{"".join(rows)}</ol></section>'
    )


def event_list(recording: Recording, outcome: Outcome) -> str:
    """The events in time order, with the cameras' first boots as one."""
    lines: list[tuple[float, str, str]] = []
    booted_s: dict[str | None, float] = {}
    for t_s, kind, camera, detail in recording.events:
        if t_s > recording.end_s:
            break
        if kind == "boot" and camera not in booted_s:
            booted_s[camera] = t_s
            continue
        text = escape(kind if camera is None else f"{camera}: {kind}")
        small = f"<small>{escape(detail)}</small>" if detail else ""
        lines.append((t_s, _TONES.get(kind, ""), text + small))
    if more := lines[_EVENTS_SHOWN:]:
        lines[_EVENTS_SHOWN:] = [(more[0][0], "", f"{len(more)} more events, in the recording")]
    if booted_s:
        booted = f"{len(booted_s)} of {len(outcome.states)} cameras had booted"
        lines.append((max(booted_s.values()), "", booted))
    if outcome.whole:
        lines.append((outcome.whole.from_s, "", "Judged from here on"))
    if (
        outcome.lapses
        and outcome.steady_from_s is not None
        and outcome.steady_from_s < outcome.end_s
    ):
        lines.append((outcome.steady_from_s, "", "Steady from here on"))
    ending = "The recording is cut off" if recording.cut_off else "The run ended"
    lines.append((recording.end_s, "undecided" * recording.cut_off, ending))
    return "".join(
        f'<li class="{tone}"><button data-seek="{t_s}">{t_s:.1f} s</button><p>{text}</p></li>'
        for t_s, tone, text in sorted(lines, key=lambda line: line[0])
    )


def camera_table(recording: Recording, outcome: Outcome) -> str:
    colours, planned_m = owner_colours(recording.site), outcome.promise.loads_m
    full_m = max([*outcome.loads_m.values(), *planned_m.values(), 0.001])
    health = [key for key in _HEALTH if any(key in values for values in recording.health.values())]
    if is_hosted(recording.site):
        health = [key for key in health if key != "heap_bytes"]
    headings = ["Load", "Planned", "Plays", "Period", "Steady from"]
    headings += [_HEALTH[key][0] for key in health]
    rows = []
    for name, end in cameras_at_end(recording).items():
        last = end.reports[-1] if end.state == "alive" else None
        load, plan = (loads.get(name, 0) / full_m for loads in (outcome.loads_m, planned_m))
        cells = [
            _quantity(outcome.loads_m.get(name), "m", 2),
            _quantity(planned_m.get(name), "m", 2),
            escape(last.trajectory) if last else _NONE,
            _quantity(last and last.period_s, "s", 2),
            _quantity(last and last.steady_from_s, "s", 1),
            *(_health(key, recording.health[name].get(key)) for key in health),
        ]
        labelled = map('<td data-label="{}">{}</td>'.format, headings, cells)
        rows.append(
            f'<tr style="--owner:var(--owner-{colours[name]});--load:{load:.1%};--plan:{plan:.1%}">'
            f'<th scope="row"><button aria-pressed="false">{escape(name)}</button></th>'
            f'<td class="{_TONES.get(end.state, "broken")}">{end.state}</td>'
            '<td class="bar"><span></span></td>'
            f"{''.join(labelled)}</tr>"
        )
    return (
        '<thead><tr><th>Camera</th><th>State</th><th class="bar">Load against the plan</th>'
        f"<th>{'</th><th>'.join(headings)}</th></tr></thead><tbody>{''.join(rows)}</tbody>"
    )


def _health(key: str, value: Any) -> str:
    _, unit, size = _HEALTH[key]
    return _quantity(value / size, unit, 0) if _is_number(value) else _NONE


def _quantity(value: Any, unit: str, places: int) -> str:
    return f"{value:.{places}f} {unit}" if _is_number(value) else _NONE


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and abs(value) < 1e15
