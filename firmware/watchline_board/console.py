"""The requests that a host may make over the serial port.

The port keeps repeats away, but forgets at a restart. So what outlasts one must be safe to repeat.
"""

import sys

import machine

from watchline_board import VERSION, failed_starts, slots, storage, unload
from watchline_core import const, table
from watchline_core.lines import MAX_SETTINGS_BYTES

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from watchline_board.runtime import Runtime
    from watchline_core.typedefs import Reply, SerialRequest, TapReply


def answer(runtime: "Runtime", request: "SerialRequest") -> "Reply | TapReply":
    try:
        reply = _do(runtime, request)
    except Exception as error:  # no request, however odd, may end the patrol
        reply = {"error": f"{type(error).__name__}: {error}"}
    reply["id"] = request.get("id")
    return reply


def _do(runtime: "Runtime", request: "SerialRequest") -> "Reply | TapReply":
    if request["do"] == "status":
        return _status(runtime)
    if request["do"] == "stage":
        at, data = request["at"], request["data"]
        if not 0 <= at <= len(runtime.staged) or at + len(data) > MAX_SETTINGS_BYTES:
            raise ValueError("chunk out of place")
        runtime.staged = runtime.staged[:at] + data
    elif request["do"] == "tap":
        if runtime.patrol:
            from watchline_board.tap import Tap

            runtime.patrol.tap = runtime.patrol.tap or Tap()
            return runtime.patrol.tap.exchange(request)
    elif request["do"] == "network":
        if runtime.patrol:
            from watchline_board.network_status import describe

            unload("network_status")
            return describe(runtime.patrol.wifi, runtime.patrol.uplink)
    elif request["do"] == "harness_start":
        _start_harness(runtime)
    elif request["do"] in ("harness_feed", "harness_end", "jog"):
        if not runtime.harness:
            raise ValueError("the job has ended")
        runtime.silent_ms = 0
        if request["do"] != "harness_end":
            return runtime.harness.answer(request)
        runtime.wants_restart = True
    else:
        from watchline_board import service

        try:
            return service.do(runtime, request)
        finally:
            unload("service", "crashes", "revising", "head_kinds", "wiring")
    return {}


def _start_harness(runtime: "Runtime") -> None:
    if runtime.staged or not runtime.harness:
        storage.parse(runtime.staged)
        runtime.stop_patrol()  # there is no room for two
        from watchline_board.harness import Harness

        try:
            runtime.harness = Harness(runtime.staged)
        finally:
            runtime.staged = b""
            runtime.has_new_settings = not runtime.harness  # take up the patrol again


def _status(runtime: "Runtime") -> "Reply":
    status: Reply = {
        "firmware": VERSION,
        "build": slots.build(),
        "tables": table.VERSION,
        "heads": ["pelco-d"],
        "backup": 0,
        "micropython": list(sys.implementation.version[:3]),
        "machine": sys.implementation._machine,
        "board": machine.unique_id(),
        "fault": runtime.fault,
        "lent": bool(runtime.harness),
        "failed_starts": max(0, failed_starts.count() - bool(runtime.patrol)),
        "reset_cause": machine.reset_cause(),
    }
    if runtime.patrol:
        from watchline_core.status import last_report, link_status

        status.update(runtime.patrol.about)
        status["checksum"] = runtime.patrol.checksum
        status["holds"] = runtime.patrol.agent.swept()
        status["links"] = link_status(runtime.patrol.agent)
        status["report"] = last_report(runtime.patrol.last_report)
        status["health"] = runtime.patrol.health()
    return status
