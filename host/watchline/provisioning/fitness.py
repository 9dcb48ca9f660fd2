"""Whether a board on a cable can do a camera's job: by its firmware, memory and head."""

from watchline.config.features import too_old_for
from watchline.config.settings import SERVO, SERVO_TRAVEL_DEG, for_pan_range
from watchline.io.errors import WatchlineError
from watchline.protocol.serial_port import BoardPort
from watchline.provisioning.profiles import Profile, profile_for, usual_servos
from watchline.provisioning.wiring import WiringKind, other_and_own, wiring_in
from watchline.site.camera import PELCO_D, Camera
from watchline_core.typedefs import Health, PelcoSettings, RevisionSettings, Servos, Wiring

_LEAST_SHARE = 0.8  # of the travel that a servo is sold for: some turn a little less
_PSRAM_BYTES = 1 << 20  # more than any chip has inside, and half of the smallest PSRAM


class OldFirmware(WatchlineError):
    def __init__(self, board: str, what: str, cure: str) -> None:
        super().__init__(f"{board}: its firmware is too old for {what}. {cure}")
        self.what = what


def require_firmware(board: BoardPort, revision: RevisionSettings) -> None:
    if what := too_old_for(board.status(), revision):
        cure = f"Run `watchline flash {board.name}`, or `watchline update` through its broker."
        raise OldFirmware(board.name, what, cure)


def tls_warning(health: Health, profile: Profile) -> str | None:
    """Why a board may lack the memory for TLS, and the cure."""
    if health["idf_free_bytes"] >= _PSRAM_BYTES:
        return None
    images = ", or ".join(profile.image.for_psram())
    cure = f"Flash {images}. If not, use" if images else "Use"
    return (
        "this board uses no PSRAM, so it may lack the memory for TLS. It would then patrol, but "
        f"not reach the broker. {cure} a board with PSRAM, or do without TLS."
    )


def lent_wiring(board: BoardPort, camera: Camera) -> Wiring:
    if camera.head == PELCO_D:
        return {"pelco": lent_pelco(board)}
    return {"servos": lent_servos(board, camera.pan_range)}


def bench_wiring(board: BoardPort, camera: Camera) -> Wiring:
    if camera.head != PELCO_D:
        return {"servos": bench_servos(board, camera.pan_range)}
    pelco = lent_pelco(board)
    if "units" in pelco:
        pelco["units"].pop("heading_mdeg", None)
    return {"pelco": pelco}


def lent_pelco(board: BoardPort) -> PelcoSettings:
    """Its own pins and units, if it has settings."""
    own = _own_wiring(board, "pelco").get("pelco")
    return own or profile_for(board.name, board.status()["machine"]).pelco()


def lent_servos(board: BoardPort, pan_range: float) -> Servos:
    """Those that a lent board drives: its own, if it has settings."""
    own = _own_wiring(board, "servos").get("servos")
    return _wide_enough(board, own or for_pan_range(usual_servos(board), pan_range), pan_range)


def bench_servos(board: BoardPort, pan_range: float) -> Servos:
    """Its own pins, and its own scales if they were measured. Its heading is another place's."""
    servos = _own_wiring(board, "servos").get("servos") or usual_servos(board)
    tilt = servos["tilt"]
    # The heading goes at the first test, so after that only the tilt tells of a calibration.
    is_usual = (tilt["zero_ns"], tilt["ns_per_deg"]) == (SERVO["zero_ns"], SERVO["ns_per_deg"])
    if servos["pan"].pop("heading_mdeg", None) is None and is_usual:
        return for_pan_range(servos, pan_range)
    return _wide_enough(board, servos, pan_range)


def _own_wiring(board: BoardPort, kind: WiringKind) -> Wiring:
    own = wiring_in(board.ask({"do": "settings"}))
    if own and kind not in own:
        has, needs = other_and_own(kind)
        raise WatchlineError(
            f"{board.name}: by its settings it drives {has}, and the camera has {needs}. Use "
            f"another board, or fit such a head and run `watchline factory-reset {board.name}`."
        )
    return own


def _wide_enough(board: BoardPort, servos: Servos, pan_range: float) -> Servos:
    pan = servos["pan"]
    travel_deg = (pan["max_ns"] - pan["min_ns"]) / max(1, abs(pan["ns_per_deg"]))
    if pan_range > SERVO_TRAVEL_DEG and travel_deg < _LEAST_SHARE * pan_range:
        raise WatchlineError(
            f"{board.name}: by its settings its pan servo turns {travel_deg:.0f}°, and the camera "
            f"has a pan_range of {pan_range:g}°. Use another board, or fit such a servo and run "
            f"`watchline factory-reset {board.name}`."
        )
    return servos
