"""Lends the board to a host, for a replay or a mixed fleet. Its settings stay as they are."""

from watchline_board import storage
from watchline_board.head_kinds import head_for
from watchline_board.patrol import Patrol
from watchline_board.ticks import ticks_ms
from watchline_board.wiring import lent_wiring, wiring_of
from watchline_core import const
from watchline_core.clock import MASK, ticks_between
from watchline_core.replay import ReplayedAgent, Start, record_end
from watchline_core.trace import STEP, TAGS

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from watchline_core.typedefs import MixedJob, ReplayJob, Reply, SerialRequest

_QUEUE_BYTES = const(1500)
_REPLY_BYTES = const(300)
_SHORT_BYTES = const(128)
_MOST_RESULTS = const(16)  # a reply must fit the heap, and the host's longest line
_CATCH_UP_MS = const(40)  # inputs that came late are not rushed


class Replay:
    """Feeds recorded inputs to an agent: at once, or at their own pace with the head moving."""

    def __init__(self, job: "ReplayJob") -> None:
        start = Start(*job["start"])
        self._agent = ReplayedAgent(start)
        self._is_live = job["live"]
        self._wiring = lent_wiring(job) if self._is_live else wiring_of(job)
        self._head = head_for(start.mount, self._wiring, not self._is_live)
        self._unfed = b""
        self._fed = 0
        self._ahead_ms = 0
        self._results: list[tuple[int, bytes, tuple[int, int]]] = []

    def exchange(self, data: bytes) -> "Reply":
        """Each result is an input's number and the records that came of it."""
        self._unfed += data
        self.move(0, 0)
        results, self._results = self._results, []
        unfed = self._unfed
        # It has little room, so it takes more only when it runs short or lacks a record's end.
        is_hungry = len(unfed) < _SHORT_BYTES or record_end(unfed, 0) > len(unfed)
        reply: Reply = {"fed": self._fed, "hungry": is_hungry, "results": results}
        if not self._fed:
            reply.update(self._wiring)  # type: ignore[typeddict-item]
        return reply

    def work(self, elapsed_ms: int) -> bool:
        return False

    def move(self, now_ms: int, elapsed_ms: int) -> None:
        agent, data, at = self._agent, self._unfed, 0
        self._ahead_ms = max(-_CATCH_UP_MS, self._ahead_ms - elapsed_ms)
        while at < len(data) and (end := record_end(data, at)) <= len(data):
            if self._ahead_ms > 0 or len(self._results) >= _MOST_RESULTS:
                break
            before_ms = agent.now_ms
            agent.feed(data[at:end])
            if data[at] < TAGS or data[at] == STEP:
                step_ms = ticks_between(before_ms, agent.now_ms)
                self._ahead_ms += step_ms if self._is_live else 0
                self._head.aim(agent.edge, agent.distance, step_ms)
            if agent.notes:
                self._results.append((self._fed, bytes(agent.notes), self._head.commanded()))
                agent.notes = bytearray()
            self._fed += 1
            at = end
        self._unfed = data[at:]


class SerialRadio:
    """Stands where the radio does. Frames wait here, with their ages, for the host's next poll."""

    def __init__(self) -> None:
        self.unsent = 0
        self.inbox: list[tuple[bytes, bytes, int]] = []
        self.outbox: list[tuple[int, int, bytes]] = []

    def any(self) -> bool:
        return bool(self.inbox)

    def receive(self) -> tuple[bytes, bytes, int] | None:
        return self.inbox.pop(0) if self.inbox else None

    def learn(self, camera: int, address: bytes) -> None:
        pass

    def send(self, camera: int, data: bytes) -> None:
        if sum(len(queued) for _, _, queued in self.outbox) < _QUEUE_BYTES:
            self.outbox.append((ticks_ms(), camera, data))
        else:
            self.unsent += 1

    def overflows(self) -> int:
        return 0


class Tethered(Patrol):
    """A patrol whose frames and reports go over the serial port."""

    def __init__(self, job: "MixedJob") -> None:
        self._serial_radio = SerialRadio()
        self._unfed = b""
        if job["fresh"]:
            storage.remove(storage.HARNESS_STATE)
        job.update(lent_wiring(job))  # type: ignore[typeddict-item]
        super().__init__(job, self._serial_radio, storage.HARNESS_STATE)

    def exchange(self, data: bytes) -> "Reply":
        """In: frames, each after two bytes of age and one of size. Out: (tick, camera, bytes)."""
        now_ms, data = ticks_ms(), self._unfed + data
        while len(data) > 2 and len(data) >= 3 + data[2]:
            arrived_ms = (now_ms - (data[0] << 8 | data[1])) & MASK
            self._serial_radio.inbox.append((b"", data[3 : 3 + data[2]], arrived_ms))
            data = data[3 + data[2] :]
        self._unfed = data
        outbox, items, size = self._serial_radio.outbox, [], 0
        while outbox and size < _REPLY_BYTES:
            items.append(outbox.pop(0))
            size += len(items[-1][2])
        return {"at": now_ms, "items": items}

    def pass_on(self, report: bytes) -> None:
        self._serial_radio.send(-1, report)


class Harness:
    """What the main loop runs in a patrol's place."""

    def __init__(self, staged: bytes) -> None:
        job = storage.parse(staged)
        self._job = Replay(job) if job["job"] == "replay" else Tethered(job)
        self.move, self.work = self._job.move, self._job.work

    def answer(self, request: "SerialRequest") -> "Reply":
        if request["do"] != "harness_feed":
            raise ValueError("not a request of this job")
        return self._job.exchange(request["data"])
