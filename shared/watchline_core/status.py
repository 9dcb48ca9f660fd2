"""What an agent tells only when it is asked. A board loads this for the occasion."""

import struct

from watchline_core import const
from watchline_core.agent import Agent
from watchline_core.report import open_envelope
from watchline_core.selector import WAYPOINT

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from watchline_core.typedefs import LinkStatus, Reply, Report


def link_status(agent: Agent) -> "list[LinkStatus]":
    return [
        {
            "camera": link.camera,
            "heard": link.beacons_heard,
            "missed": link.beacons_missed,
            "silent_ms": link.silent_ms,
            "dead": link.dead,
            "held_down": link.is_held_down(),
        }
        for link in agent.selector.partners
    ]


def timetable(agent: Agent) -> "Reply":
    """The Sync track being played, if any, on its edges' scales. Also its common time."""
    selector = agent.selector
    epoch = (
        selector.epochs.playing.fields() if selector.epochs and selector.epochs.playing else None
    )
    track = b""
    for t_ms, edge, out_ms in agent.player.track:
        track += struct.pack(WAYPOINT, t_ms, edge, selector.distance(edge, out_ms))
    return {
        "track": track,
        "start_ms": selector.start_ms,
        "round": epoch[:-1] + tuple(epoch.dead) if epoch else (),
    }


def last_report(envelope: bytes) -> "Report":
    """Without its samples, readings and health. It is empty until a board has made one."""
    report: Report = open_envelope(envelope) if envelope else {}  # type: ignore[typeddict-item]
    report.pop("samples", None)
    report.pop("readings", None)
    report.pop("health", None)
    return report
