"""The report as one HTML file."""

import json
import os
from html import escape
from pathlib import Path

from watchline.evaluation import Outcome
from watchline.evaluation.summary import basis
from watchline.io.files import write_text
from watchline.recording import Recording
from watchline.web import sections
from watchline.web.assembly import assembled
from watchline.web.replay import replay_of

_HEADLINES = {  # the words, and the path of an icon
    "held": ("The promise held", "M4 13l5 5L20 7"),
    "broken": ("The promise was broken", "M5 5l14 14M19 5L5 19"),
    "undecided": ("Undecided", "M7 8a5 5 0 1 1 7 4.5c-1.3 .6-2 1.2-2 2.5M12 21v.1"),
    "degraded": ("Degraded", "M12 3v11M12 21v.1"),
}


def write_report(recording: Recording, outcome: Outcome, path: str | os.PathLike[str]) -> None:
    """Write a page that needs no other file and no network. Only its owner may read it."""
    replay = replay_of(recording, outcome)
    headline, icon = _HEADLINES[outcome.verdict]
    spot = replay["worstSpot"]
    buttons = [
        '<button class="pill" id="worst"><i class="key worst"></i>Longest wait</button>'
        * bool(spot),
        '<button class="pill" id="intruder" aria-pressed="false">'
        '<i class="key intruder"></i>Escape route</button>' * bool(replay["escape"]),
    ]
    page = assembled(
        "report",
        site_name=escape(recording.site.name),
        facts=sections.facts(recording, outcome),
        verdict=outcome.verdict,
        headline=headline,
        icon=icon,
        reason=escape(outcome.reason),
        figures=sections.figure_cards(outcome),
        basis=escape(basis(outcome)),
        timeline=sections.timeline(outcome, replay["startS"]),
        witness_buttons="".join(buttons),
        worst_spot=f'<li id="worst-key"><i class="key worst"></i>{escape(spot["text"])}</li>'
        if spot
        else "",
        events=sections.event_list(recording, outcome),
        cameras=sections.camera_table(recording, outcome),
        data=json.dumps(replay, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
    )
    write_text(Path(path), page, private=True)
