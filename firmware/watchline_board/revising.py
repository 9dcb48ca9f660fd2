"""How new settings are checked, and replace a board's own."""

import os

from watchline_board import storage
from watchline_board.head_kinds import head_for
from watchline_board.patrol import Patrol
from watchline_board.uplink import Uplink
from watchline_core import const
from watchline_core.agent import SEND, Agent

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from watchline_core.typedefs import RevisionSettings, Settings

_REVISED = const(("issued_s", "site", "trajectory", "brief", "mount"))


def check(settings: "Settings") -> None:
    """Build all that touches no hardware, so that bad settings raise before they are stored."""
    _try_agent(Agent(settings["brief"], 0, 0))
    head_for(settings["mount"], settings, True)
    if settings["broker"]:
        Uplink(settings["broker"])


def stage(patrol: Patrol, revision: "RevisionSettings") -> None:
    if revision["issued_s"] <= patrol.about["issued_s"]:
        raise ValueError("not newer than the running revision")
    rewrite(storage.STAGED, {key: revision[key] for key in _REVISED})  # type: ignore[literal-required]


def rewrite(name: str, changes: dict[str, object]) -> None:
    """Store the board's settings with these changes, under this name."""
    settings: Any = storage.read(storage.SETTINGS) or {}
    del settings["checksum"]
    travel_mdeg = settings["mount"].get("pan_range_mdeg")
    settings.update(changes)
    check(settings)
    if settings["mount"].get("pan_range_mdeg") != travel_mdeg:
        raise ValueError("another pan_range needs another servo: provision this board again")
    storage.write(name, storage.pack(settings))


def staged(issued_s: int) -> "Settings":
    settings: Settings | None = storage.read(storage.STAGED)
    if not settings or settings["issued_s"] != issued_s:
        raise ValueError("that revision is not staged")
    return settings


def switch_to(patrol: Patrol, settings: "Settings") -> None:
    """To the staged settings, from the next start."""
    hand_over(patrol, settings)
    os.rename(storage.STAGED, storage.SETTINGS)


def hand_over(patrol: Patrol, settings: "Settings") -> None:
    """Note what is swept now for the next revision to keep, so that no stretch is dropped."""
    if settings["brief"]["terms"] != patrol.about["terms"]:
        patrol.state.close(patrol.agent.swept())


def _try_agent(agent: Agent) -> None:
    agent.move(0)
    for action in agent.attend():
        if action[0] == SEND:
            agent.stamp(action[1], action[2], 0)
