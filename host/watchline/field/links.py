"""What boards say of their radio links, and of how well they are prepared for fades and deaths."""

from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

from watchline.io.wording import named
from watchline.protocol.numbers import camera_id
from watchline.site import Site
from watchline.site.heads import is_hosted
from watchline_core.link import DOWN_MS, HOLD_DOWN_MS, NEVER_MS
from watchline_core.report import NOT_ANSWERING, NOT_ARRIVING
from watchline_core.typedefs import LinkStatus, Reply

_WEAK_LOSS, _LEAST_BEACONS = 0.25, 20

State = Literal["weak", "down", "dead", "held down"]


class BadLink(NamedTuple):
    """How badly `camera` hears `other`. The `loss` is of its last beacons."""

    camera: str
    other: str
    state: State
    loss: float
    silent_s: float

    def __str__(self) -> str:
        camera, other = self.camera, self.other
        if self.state == "weak":
            return f"Weak link: {camera} misses {self.loss:.0%} of the beacons of {other}."
        if self.state == "held down":
            return (
                f"Dead link: {other} keeps dropping out, so {camera} counts it as dead until it "
                f"has stayed up for {HOLD_DOWN_MS // 1000} s."
            )
        time = f"{'over ' * (self.silent_s >= NEVER_MS / 1000)}{self.silent_s:.0f} s"
        so = "counts it as dead" if self.state == "dead" else "leaves their border where it is"
        return f"Dead link: {camera} has not heard {other} for {time}, and {so}."


def bad_links(site: Site, answers: Mapping[str, Reply]) -> list[BadLink]:
    """A camera whose head has failed falls silent on purpose, and ONVIF cameras have no radio."""
    names, found = {camera_id(name): name for name in site.cameras}, []
    failed = {camera_id(name) for name, answer in answers.items() if _has_failed_head(answer)}
    has_radio = not is_hosted(site)
    for name, answer in answers.items():
        for link in answer.get("links", ()):
            loss = link["missed"] / max(1, link["heard"] + link["missed"])
            state = _state(link, loss)
            if state and link["camera"] not in failed and (has_radio or state != "weak"):
                other = names.get(link["camera"], "a camera of another revision")
                found.append(BadLink(name, other, state, loss, link["silent_ms"] / 1000))
    return found


def backup_warnings(answers: Mapping[str, Reply]) -> Iterator[str]:
    """`answers` are those of one revision."""
    if old := [name for name, answer in answers.items() if "backup" not in answer]:
        yield (
            f"The firmware of {named('camera', old)} takes a long fade for a death, and knows no "
            "contingencies. Run `watchline update`, then `watchline deploy`."
        )
    elif (backups := {answer["backup"] for answer in answers.values()}) == {0} or len(backups) > 1:
        yield (
            "The boards lack their relays and contingencies, or have different ones, so a fade or "
            "a death may cost more than it need. Run `watchline deploy`."
        )


def _has_failed_head(answer: Reply) -> bool:
    report = answer.get("report")
    return bool(report and report.get("head") in (NOT_ANSWERING, NOT_ARRIVING))


def _state(link: LinkStatus, loss: float) -> State | None:
    if link["held_down"] and link["silent_ms"] < DOWN_MS:
        return "held down"
    if link["dead"]:
        return "dead"
    if link["silent_ms"] >= DOWN_MS:
        return "down"
    is_weak = link["heard"] + link["missed"] >= _LEAST_BEACONS and loss >= _WEAK_LOSS
    return "weak" if is_weak else None
