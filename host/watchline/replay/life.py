"""One board's trace from one start, compared event by event with what a subject makes of it."""

from collections.abc import Iterator

from watchline.protocol.numbers import DMM_PER_M
from watchline.replay.finding import Difference, Finding
from watchline.replay.records import borders_and_view, describe, split, step_ms
from watchline.replay.servos import ServoCheck, StopCheck
from watchline.replay.subjects import Result, Subject
from watchline_core.border import Border
from watchline_core.replay import Start
from watchline_core.trace import TAGS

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
        self._borders = [Border(edge) for edge in start.config["edges"]]
        self._head = (
            StopCheck(start.mount)
            if "head" in start.mount
            else ServoCheck(start.config, start.mount, self._borders)
        )
        self._towards = [names.get(edge["far"], "?") for edge in start.config["edges"]]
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
        for place, elapsed_ms in enumerate(steps_ms):
            self._head.advance(elapsed_ms)
            if place not in outputs and place not in results:
                continue
            result = results.get(place, Result(b""))
            for kind, text in self._compare(outputs.get(place, b""), result):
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

    def _compare(self, notes: bytes, result: Result) -> Iterator[tuple[str, str]]:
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
                for fault in self._head.faults(new_view[0], new_view[1], *result.angles_deg):
                    yield "servo", f"looking {self._place(new_view)} {fault}"

    def _compare_borders(self, recorded: Numbers, replayed: Numbers) -> Iterator[tuple[str, str]]:
        for at, was in enumerate(recorded):
            now = replayed[at] if at < len(replayed) else None
            if now != was:
                yield (
                    "border",
                    f"its {('split', 'hold')[at % 2]} toward {self._towards[at // 2]} was "
                    f"{_length(self._borders[at // 2], was)}, and is now "
                    f"{_length(self._borders[at // 2], now)}",
                )

    def _place(self, view: Numbers | None) -> str:
        return f"{view[1] / DMM_PER_M:.3f} m toward {self._towards[view[0]]}" if view else "nowhere"

    def _listing(self, inputs: list[bytes], last: int) -> list[str]:
        shown = inputs[-_EVENTS_SHOWN:]
        numbered = enumerate(shown, last - len(shown) + 1)
        return [f"{number}: {describe(record, self._names)}" for number, record in numbered]


def _apart_m(a: Numbers, b: Numbers) -> float:
    return (abs(a[1] - b[1]) if a[0] == b[0] else a[1] + b[1]) / DMM_PER_M


def _length(border: Border, length: int | None) -> str:
    """The metres are on the ground, and α is on the edge's scale."""
    if length is None:
        return "missing"
    return f"{border.to_ground(length) / DMM_PER_M:.4f} m (α = {length / border.length:.6f})"
