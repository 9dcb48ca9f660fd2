"""The serial requests that change or show what a board stores. They are rare, so loaded late."""

import os
from hashlib import sha256

from watchline_board import crashes, storage, wiring
from watchline_core import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from watchline_board.runtime import Runtime
    from watchline_core.typedefs import Reply, SerialRequest, StoredSettings


def do(runtime: "Runtime", request: "SerialRequest") -> "Reply":
    if request["do"] == "settings":
        return _describe()
    if request["do"] == "crashes":
        return {"crashes": crashes.read()}
    if request["do"] == "commit":
        _commit(runtime, request["checksum"])
    elif request["do"] == "set_servos":
        _set_wiring(runtime)
    elif request["do"] == "jog_start":
        _start_jog(runtime)
    elif request["do"] == "factory_reset":
        _factory_reset(runtime)
    else:
        raise ValueError("unknown request")
    return {}


def _stored() -> "StoredSettings | None":
    try:
        settings: StoredSettings | None = storage.read(storage.SETTINGS)
    except ValueError:
        return None
    return settings


def _describe() -> "Reply":
    """The settings as the flash has them, with nothing secret."""
    settings = _stored()
    if not settings:
        return {}
    reply = wiring.described(settings)
    reply["camera"], reply["channel"] = settings["camera"], settings["channel"]
    with open(storage.SETTINGS, "rb") as file:
        reply["checksum"], reply["sha256"] = settings["checksum"], sha256(file.read()).digest()
    return reply


def _commit(runtime: "Runtime", wanted: bytes) -> None:
    if runtime.staged:
        _store(runtime, runtime.staged)
    # With nothing staged this is a repeat, or the board has rebooted since the first chunk.
    stored = _stored()
    if stored is None or stored["checksum"] != wanted:
        raise ValueError("the settings did not arrive whole")


def _set_wiring(runtime: "Runtime") -> None:
    if runtime.staged:
        settings: Any = _stored()
        if not settings:
            raise ValueError("not provisioned")
        del settings["checksum"]
        settings.update(wiring.wiring_of(storage.parse(runtime.staged)))
        data, settings = storage.pack(settings), None
        _store(runtime, data)


def _store(runtime: "Runtime", data: bytes) -> None:
    from watchline_board import revising

    old = runtime.patrol.about if runtime.patrol else _stored()
    camera, old = old and old.get("camera"), None
    settings: StoredSettings = storage.parse(data)
    revising.check(settings)
    if camera != settings["camera"] and storage.STATE in os.listdir():
        # Its promises were another camera's. With a state that is lost it sweeps all it can.
        _stop(runtime)
        storage.write(storage.STATE, b"")
    elif runtime.patrol:
        revising.hand_over(runtime.patrol, settings)
    storage.write(storage.SETTINGS, data)
    runtime.staged = b""
    runtime.has_new_settings = True


def _start_jog(runtime: "Runtime") -> None:
    if runtime.staged or not runtime.harness:
        jog = wiring.jog_for(storage.parse(runtime.staged))
        runtime.staged = b""
        runtime.stop_patrol()
        runtime.harness = jog


def _factory_reset(runtime: "Runtime") -> None:
    """The settings go first: after a power cut the board is whole, or has no identity."""
    _stop(runtime)
    for name in storage.FILES:
        storage.remove(name)
        storage.remove(name + ".new")


def _stop(runtime: "Runtime") -> None:
    runtime.stop_patrol()
    runtime.wants_restart = True
