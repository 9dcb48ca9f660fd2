"""The conditions of a run. Times are board seconds from power-on."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from watchline.io.errors import InputError
from watchline.io.wording import known_camera, suggest
from watchline.scenario.head_faults import faults_of
from watchline.site import Site
from watchline.site.camera import Position
from watchline.site.radio import partners_of
from watchline_core.balance import DEFAULT_ALGORITHM

REBOOT_S = 1.0  # how long a reboot leaves a board without power


@dataclass(frozen=True, order=True)
class Switch:
    """A board's power going off or on."""

    t_s: float
    on: bool
    camera: str


@dataclass(frozen=True)
class Cut:
    """For a while, no frame from `senders` reaches `receivers`."""

    senders: frozenset[str]
    receivers: frozenset[str]
    from_s: float
    until_s: float = math.inf


@dataclass(frozen=True)
class Fades:
    """At each multiple of `every_s`, one of the `links` goes down, one way or both."""

    links: tuple[tuple[str, str], ...]
    length_s: float
    every_s: float


@dataclass(frozen=True)
class Range:
    """Boards whose `poles` are further apart do not hear each other."""

    poles: Mapping[str, Position]
    range_m: float


@dataclass(frozen=True)
class HeadFault:
    """For a while, the stand-in head of a camera, or with None every one, has a fault."""

    name: str
    camera: str | None = None
    from_s: float = 0.0
    until_s: float = math.inf


@dataclass(frozen=True)
class Heads:
    """How stand-in ONVIF cameras and Pelco-D heads behave. `slew` is in degrees a second."""

    delay_s: float = 0.05
    slew: float = 300.0
    faults: tuple[HeadFault, ...] = ()


@dataclass(frozen=True)
class Scenario:
    algorithm: str = DEFAULT_ALGORITHM
    duration_s: float | None = None  # None: until there is enough to measure
    seed: int = 0
    loss: float = 0.0
    burst: float = 1.0  # the mean number of frames lost in a row; 1 is independent loss
    delay_ms: float = 0.0  # the most that a frame is held up, at random, which reorders frames
    duplicates: float = 0.0
    drift_ppm: float = 40.0  # the most that a crystal is off
    switches: tuple[Switch, ...] = ()
    cuts: tuple[Cut, ...] = ()
    fades: Fades | None = None
    range: Range | None = None
    heads: Heads = Heads()

    @property
    def last_fault_s(self) -> float:
        times = [switch.t_s for switch in self.switches]
        spans = [(its.from_s, its.until_s) for its in self.cuts]
        spans += [(its.from_s, its.until_s) for its in self.heads.faults]
        times += [from_s if until_s == math.inf else until_s for from_s, until_s in spans]
        times += [self.fades.every_s + self.fades.length_s] if self.fades else []
        return max(times, default=0.0)

    def left_dead(self) -> frozenset[str]:
        """The cameras that are off when the run ends."""
        end_s = self.duration_s or math.inf
        power = {s.camera: s.on for s in sorted(self.switches) if s.t_s < end_s}
        return frozenset(camera for camera, on in power.items() if not on)


def parse_switches(
    cameras: Collection[str], kills: Iterable[str], revivals: Iterable[str], reboots: Iterable[str]
) -> tuple[Switch, ...]:
    """Power events from options of the form CAMERA@S."""
    switches = []
    for option, texts in (("--kill", kills), ("--revive", revivals), ("--reboot", reboots)):
        for text in texts:
            name, t_s, _ = _timed(option, text, "CAMERA@SECONDS", spans=False)
            camera = known_camera(option, name, cameras)
            switches.append(Switch(t_s, option == "--revive", camera))
            if option == "--reboot":
                switches.append(Switch(t_s + REBOOT_S, True, camera))
    return tuple(sorted(switches))


def parse_cuts(
    cameras: Collection[str], one_way: Iterable[str], splits: Iterable[str]
) -> tuple[Cut, ...]:
    """Radio faults from options of the form FROM:TO@S[-S] and CAMERA,CAMERA@S[-S]."""
    cuts = []
    for text in one_way:
        names, *span = _timed("--cut", text, "FROM:TO@SECONDS[-SECONDS]", spans=True)
        ends = _names("--cut", names, ":", cameras)
        if len(ends) != 2:
            raise InputError(f"--cut {text}: name two cameras, as in gate:shed@10-40.")
        cuts.append(Cut(frozenset(ends[:1]), frozenset(ends[1:]), *span))
    for text in splits:
        names, *span = _timed("--split", text, "CAMERA,CAMERA@SECONDS[-SECONDS]", spans=True)
        group = frozenset(_names("--split", names, ",", cameras))
        others = frozenset(cameras) - group
        cuts += [Cut(group, others, *span), Cut(others, group, *span)]
    return tuple(cuts)


def parse_head_faults(site: Site, texts: Iterable[str]) -> tuple[HeadFault, ...]:
    """From options of the form [CAMERA:]FAULT[@S[-S]]."""
    faults = []
    for text in texts:
        camera, colon, rest = text.rpartition(":")
        form = "[CAMERA:]FAULT[@SECONDS[-SECONDS]]"
        name, *span = _timed("--head-fault", rest if "@" in rest else f"{rest}@0", form, spans=True)
        chosen = [known_camera("--head-fault", camera, site.cameras)] if colon else site.cameras
        known = dict.fromkeys(
            fault for each in chosen for fault in faults_of(site.cameras[each].head_kind)
        )
        if not known:
            raise InputError(f"--head-fault {text}: servos have none. Add --head.")
        if name not in known:
            cure = suggest(name, known, f"Use one of: {', '.join(known)}.")
            raise InputError(f"--head-fault {text}: such a head has no fault {name!r}. {cure}")
        faults.append(HeadFault(name, camera if colon else None, *span))
    return tuple(faults)


def fades_on(site: Site, length_s: float, every_s: float) -> Fades:
    """Fades on the links between partners."""
    if length_s > every_s:
        raise InputError(f"--fade {length_s:g}: one must end before the next. Raise --fade-every.")
    if not (links := tuple(partners_of(site, in_step=True).edges)):
        raise InputError("--fade: no two cameras of this site have a radio link.")
    return Fades(links, length_s, every_s)


def range_on(site: Site, range_m: float) -> Range:
    return Range({name: site.pole(name) for name in site.cameras}, range_m)


def parse_ports(cameras: Collection[str], texts: Iterable[str]) -> dict[str, str]:
    """Real boards from options of the form CAMERA=PORT."""
    ports = {}
    for text in texts:
        name, equals, port = text.rpartition("=")
        if not equals or not port:
            raise InputError(f"--board {text}: write it as CAMERA=PORT.")
        ports[known_camera("--board", name, cameras)] = port
    return ports


def _timed(option: str, text: str, form: str, *, spans: bool) -> tuple[str, float, float]:
    names, at, when = text.rpartition("@")
    start, dash, end = when.partition("-")
    try:
        from_s, until_s = float(start), float(end) if dash else math.inf
    except ValueError:
        from_s = until_s = math.nan
    if not at or not 0 <= from_s < until_s or (dash and not spans):
        raise InputError(f"{option} {text}: write it as {form}.")
    return names, from_s, until_s


def _names(option: str, text: str, separator: str, cameras: Collection[str]) -> list[str]:
    """The cameras in a list. A name may itself hold the separator."""
    names, name = [], None
    for part in text.split(separator):
        name = part if name is None else name + separator + part
        if name in cameras:
            names.append(name)
            name = None
    if name is not None:
        known_camera(option, name.split(separator)[0], cameras)
    return names
