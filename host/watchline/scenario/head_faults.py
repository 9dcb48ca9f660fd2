"""The faults that a stand-in head can be given. docs/cameras.md says what each does."""

from watchline.site.camera import ONVIF, PELCO_D

_ANY_HEAD = ("jam", "hijack", "park-action", "silent", "frozen-position", "echoed-position")
_FAULTS = {
    ONVIF: (
        *_ANY_HEAD,
        *("always-moving", "late-idle", "no-move-status", "ignores-absolute", "no-absolute"),
        *("one-speed", "ignores-timeout", "refuses-timeout", "no-stop", "stop-action"),
        *("blocking-status", "slow", "generic", "odd-generic", "nat", "clock-reset"),
        *("digest", "profile-token", "no-position"),
    ),
    PELCO_D: (*_ANY_HEAD, "noise", "short-replies", "command-gap", "flipped-tilt", "no-absolute"),
}


def faults_of(head_kind: str) -> tuple[str, ...]:
    return _FAULTS.get(head_kind, ())
