"""Patrols of stand-in ONVIF cameras, in virtual time."""

import math
from types import SimpleNamespace

from support import make_site
from watchline.evaluation import Judge
from watchline.onvif.stand_ins import run_on_stand_ins
from watchline.planning import plan
from watchline.recording.series import Series
from watchline.scenario.conditions import Heads, Scenario, parse_head_faults, parse_switches
from watchline.scenario.run import recorded_run
from watchline.site.heads import with_heads


def stepping_ring(own=None, **defaults):
    """Three cameras beside a short ring, each of which reaches both its neighbours."""
    points = {"a": (0, 0), "b": (13, 0), "c": (6, 11)}
    poles = {"a": [-3, -2], "b": [16, -2], "c": [6, 15]}
    cameras = {name: {"pole": pole} | (own or {}).get(name, {}) for name, pole in poles.items()}
    usual = {"height": 6.0, "fov": 30.0, "dwell": 0.5, "motion": "step"}
    return make_site(points, [[*points, "a"]], cameras, **usual | defaults)


def on_their_word(path, running=False):
    """The outcome of a rig's recording by what the heads said alone, as in the field."""
    records = Series([path]).records()
    header = next(records)
    judge = Judge(header._replace(run={**header.run, "place": "patrol"}))
    for record in records:
        judge.take(record)
    return judge.outcome(running=running)


def patrolled(folder, site, duration_s, *faults, kills=(), revivals=(), trajectory=None, **heads):
    """`true` is the outcome by the stand-ins' own angles, and `measured` that by their word."""
    site, path, said = with_heads(site, "onvif", "test"), folder / "run.mcap", []
    scenario = Scenario(
        duration_s=duration_s,
        heads=Heads(faults=parse_head_faults(site, faults), **heads),
        switches=parse_switches(site.cameras, kills, revivals, ()),
    )
    with recorded_run("rig", site, plan(site, trajectory), scenario, bytes(32), path) as run:
        found = run_on_stand_ins(run, math.inf, None, said.append, lambda *_: None)
    return SimpleNamespace(
        true=run.outcome(), measured=on_their_word(path), said=said, domes=found.domes, path=path
    )
