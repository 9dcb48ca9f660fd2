"""One board's trace from one start, compared event by event with what a subject makes of it."""

import math
from collections.abc import Iterator, Sequence

from watchline.protocol.numbers import DMM_PER_M
from watchline.replay.finding import Difference, Finding
from watchline.replay.records import borders_and_view, describe, split, step_ms
from watchline.replay.subjects import Result, Subject
from watchline_core.trace import TAGS, Start
from watchline_core.typedefs import AgentConfig, MountSettings

ANGLE_TOLERANCE_DEG = 1.0
_EVENTS_SHOWN = 8

Numbers = tuple[int, ...]


class Life:
    """`names` maps numbers on the air to the site's points."""

    def __init__(
        self, camera: str, start: Start, subject: Subject, names: dict[int, str], finding: Finding
    ) -> None:
        self.seed: int = start.seed
        self.chunks = 0
        self._camera, self._subject, self._names, self._finding = camera, subject, names, finding
        self._config: AgentConfig = start.config
        self._mount: MountSettings = start.mount
        self._towards = [names.get(edge["far"], "?") for edge in self._config["edges"]]
        self._events = 0
        self._ticks_ms: int = start.now_ms
        self._earlier: list[bytes] = []
        self._recorded: Numbers | None = None
        self._replayed: Numbers | None = None
        subject.start(start)

    def play(self, data: bytes, until_s: float) -> Difference | None:
        """Play one chunk, which was recorded at `until_s`."""
        inputs, outputs = split(data)
        results = self._subject.feed(inputs)
        steps_ms = []
        for record in inputs:
            steps_ms.append(record[0] if record[0] < TAGS else step_ms(record, self._ticks_ms))
            self._ticks_ms += steps_ms[-1]
        for place in sorted(outputs.keys() | results.keys()):
            result = results.get(place, Result(b""))
            for kind, text in self._compare(outputs.get(place, b""), result, steps_ms[place]):
                t_s = round(until_s - sum(steps_ms[place + 1 :]) / 1000, 3)
                event = self._events + place + 1
                events = self._listing([*self._earlier, *inputs[: place + 1]], event)
                self._finding.events += place + 1
                return Difference(self._camera, kind, event, t_s, text, events)
        self.chunks += 1
        self._events += len(inputs)
        self._finding.events += len(inputs)
        self._earlier = (self._earlier + inputs)[-_EVENTS_SHOWN:]
        return None

    def _compare(self, notes: bytes, result: Result, step_ms: int) -> Iterator[tuple[str, str]]:
        borders, view = recorded = borders_and_view(notes)
        new_borders, new_view = (
            recorded if result.notes == notes else borders_and_view(result.notes)
        )
        self._recorded, self._replayed = borders or self._recorded, new_borders or self._replayed
        if (borders or new_borders) and self._recorded:
            self._finding.borders += 1
            yield from self._compare_borders(self._recorded, self._replayed or ())
        if view:
            self._finding.positions += 1
            if not new_view or _apart_m(view, new_view) > self._finding.tolerance_m:
                yield "position", f"it looked {self._place(view)}, and now {self._place(new_view)}"
            elif result.angles_deg:
                yield from self._compare_angles(new_view, result.angles_deg, step_ms)

    def _compare_borders(self, recorded: Numbers, replayed: Numbers) -> Iterator[tuple[str, str]]:
        for at, was in enumerate(recorded):
            now = replayed[at] if at < len(replayed) else math.nan
            if now != was:
                length = self._config["edges"][at // 2]["length"]
                yield (
                    "border",
                    f"its {('split', 'hold')[at % 2]} toward {self._towards[at // 2]} was "
                    f"{was / DMM_PER_M:.4f} m (α = {was / length:.6f}), and is now "
                    f"{now / DMM_PER_M:.4f} m (α = {now / length:.6f})",
                )

    def _compare_angles(
        self, view: Numbers, angles_deg: Sequence[float], step_ms: int
    ) -> Iterator[tuple[str, str]]:
        (edge, distance), mount = view, self._mount
        wanted_deg = {
            "tilt": mount["sides"][edge] * math.degrees(math.atan2(distance, mount["height"]))
        }
        # The pan swings only under the camera. An ideal plan leaves it no time to, so it may lag.
        if distance and _allows_for_turns(self._config, mount):
            wanted_deg["pan"] = mount["pans_mdeg"][edge] / 1000
        # Near the camera's own point a servo may be one step of its rate limit behind.
        near = distance < 2 * self._config["speed"] * step_ms / 1000 + mount["height"] / 4
        allowed_deg = ANGLE_TOLERANCE_DEG + near * mount["turn_rate_mdeg"] * step_ms / 1e6
        for axis, angle_deg in zip(("pan", "tilt"), angles_deg, strict=True):
            if abs(angle_deg - wanted_deg.get(axis, angle_deg)) > allowed_deg:
                yield (
                    "servo",
                    f"looking {self._place(view)} takes a {axis} of {wanted_deg[axis]:.1f}°, and "
                    f"the pulse gives {angle_deg:.1f}°",
                )

    def _place(self, view: Numbers | None) -> str:
        return f"{view[1] / DMM_PER_M:.3f} m toward {self._towards[view[0]]}" if view else "nowhere"

    def _listing(self, inputs: list[bytes], last: int) -> list[str]:
        shown = inputs[-_EVENTS_SHOWN:]
        numbered = enumerate(shown, last - len(shown) + 1)
        return [f"{number}: {describe(record, self._names)}" for number, record in numbered]


def _apart_m(a: Numbers, b: Numbers) -> float:
    return (abs(a[1] - b[1]) if a[0] == b[0] else a[1] + b[1]) / DMM_PER_M


def _allows_for_turns(config: AgentConfig, mount: MountSettings) -> bool:
    return any(edge["pan_ms"] for edge in config["edges"]) or not any(mount["pans_mdeg"])
