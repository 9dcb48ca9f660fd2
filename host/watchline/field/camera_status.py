"""What is shown of one camera, from its board's answer by MQTT or by cable."""

from typing import Any

from watchline.io.wording import plain_line
from watchline.protocol.numbers import DMM_PER_M, HEAD_STATES, MODES
from watchline_core.typedefs import Reply

_RESETS = {1: "power", 2: "restart", 3: "watchdog", 4: "deep sleep", 5: "soft reset"}


def last_reset(cause: int) -> str:
    return _RESETS.get(cause, "unknown")


def camera_facts(answer: Reply | None) -> dict[str, Any]:
    if answer is None:
        return {"online": False, "load_m": None}
    health, report = answer["health"], answer["report"]
    beacons = health["beacons_heard"] + health["beacons_missed"]
    return {
        "online": True,
        "load_m": sum(report["holds"]) / DMM_PER_M if report else None,
        "mode": MODES[report["mode"]] if report else "starting",
        "head": HEAD_STATES[report["head"]] if report and "head" in report else None,
        "head_fault": plain_line(health.get("head", "")) or None,
        "revision": answer["site"],
        "firmware": f"{answer['firmware']}+{answer['build']}",
        "clock_error_ms": health["clock_error_ms"],
        "radio_loss": health["beacons_missed"] / beacons if beacons else None,
        "heap_bytes": health["heap_bytes"] or None,  # 0 where there is no board
        "late_ms": health["late_ms"],
        "last_reset": last_reset(health["reset_cause"]),
    }
