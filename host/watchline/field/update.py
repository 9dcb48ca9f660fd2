"""Send firmware to boards' spare slots, one board first, and confirm it where it proves itself."""

import asyncio
import hashlib
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress

from watchline.config.firmware import BUILD
from watchline.field.fleet import FieldFleet
from watchline.io.errors import WatchlineError
from watchline_core.typedefs import Command, Health, Reply, UpdateCommand

PIECE_BYTES = 1024
_AT_ONCE = 8
_TRIES = 5
_PIECE_PATIENCE_S = 30.0  # time for a board to come back from a power cut
_TRIAL_S = 90.0  # a board gives its trial up after 60 s, and then has to start again
_TRIAL_REPORTS = 20  # about 10 s of patrol
_LATE_MS = 250

Progress = Callable[[str, str, float], None]  # camera, stage, the share that is sent


class Update:
    def __init__(self, fleet: FieldFleet, files: Mapping[str, bytes], progress: Progress) -> None:
        self.build = files[BUILD].decode()
        self._fleet, self._files, self._progress = fleet, files, progress

    async def run(self, cameras: Iterable[str]) -> dict[str, str]:
        """Each camera's outcome: unchanged, updated, offline, not tried, or failed and why."""
        names = self._fleet.named(cameras)
        answers = await self._fleet.survey(names)
        outcomes = {name: "not tried" if name in answers else "offline" for name in names}
        due = [n for n, a in answers.items() if a["build"] != self.build or a["on_trial"]]
        outcomes |= {name: "unchanged" for name in answers if name not in due}
        turns = asyncio.Semaphore(_AT_ONCE)

        async def one(name: str) -> None:
            async with turns:
                if any(outcome.startswith("failed") for outcome in outcomes.values()):
                    return
                try:
                    await self._update(name, answers[name])
                    outcomes[name] = "updated"
                except WatchlineError as error:
                    outcomes[name] = f"failed: {error}"
                self._progress(name, outcomes[name].partition(":")[0], 1.0)

        for group in (due[:1], due[1:]):
            await asyncio.gather(*map(one, group))
        return outcomes

    async def _update(self, name: str, before: Reply) -> None:
        if before["on_trial"]:  # an earlier run was cut off; start again from the proven slot
            await self._ask(name, {"do": "end_trial", "keep": False})
            before = await self._next_boot(name, before)
        total, sent = sum(map(len, self._files.values())), 0
        for path, data in self._files.items():
            self._progress(name, "sending", sent / total)
            await self._send(name, path, data)
            sent += len(data)
        self._progress(name, "self-test", 1.0)
        before = await self._ask(name, {"do": "status"})
        hashes = {path: hashlib.sha256(data).digest() for path, data in self._files.items()}
        activate: Command = {"do": "update", "step": "activate", "files": hashes}
        await self._fleet.link.ask(name, activate, _PIECE_PATIENCE_S, boot=before["boot"])
        if fault := await self._trial(name, before):
            raise WatchlineError(f"{fault}; it is back on {before['build']}")

    async def _send(self, name: str, path: str, data: bytes) -> None:
        """Carry on from whatever good beginning of the file is there."""
        write: UpdateCommand = {"do": "update", "step": "write", "path": path}
        for _ in range(_TRIES):
            there = await self._ask(name, {"do": "update", "step": "probe", "path": path})
            start = there["size"]
            if start < 0 or there["sha256"] != hashlib.sha256(data[:start]).digest():
                start = 0
            elif start == len(data):
                return
            for at in range(start, len(data), PIECE_BYTES):
                await self._ask(name, write | {"at": at, "data": data[at : at + PIECE_BYTES]})
        raise WatchlineError(f"{path} does not read back as it was written")

    async def _trial(self, name: str, before: Reply) -> str | None:
        """Watch the new firmware. Returns why it was given up, once the old one runs again."""
        first = answer = await self._next_boot(name, before)
        while answer["on_trial"] and answer["report"].get("count", 0) < _TRIAL_REPORTS:
            await asyncio.sleep(0.5)
            answer = await self._ask(name, {"do": "status"}, _TRIAL_S)
        if not answer["on_trial"]:
            return "the new firmware " + ("stopped" if first["on_trial"] else "did not come up")
        fault = _fault(before["health"], answer["health"])
        end: Command = {"do": "end_trial", "keep": not fault}
        if await self._fleet.link.ask(name, end, _TRIAL_S, boot=answer["boot"]) and not fault:
            return None
        after = await self._next_boot(name, answer)
        return None if after["build"] == self.build else fault or "the new firmware stopped"

    async def _next_boot(self, name: str, before: Reply) -> Reply:
        with suppress(TimeoutError):
            async with asyncio.timeout(_TRIAL_S):
                while True:
                    answer = await self._fleet.status_of(name)
                    if answer and answer["boot"] != before["boot"]:
                        return answer
                    await asyncio.sleep(0.2)
        raise WatchlineError(f"it did not come back in {_TRIAL_S:g} s. Cut its power for a moment")

    async def _ask(
        self, name: str, request: Command, patience_s: float = _PIECE_PATIENCE_S
    ) -> Reply:
        return await self._fleet.link.ask(name, request, patience_s)


def _fault(before: Health, after: Health) -> str | None:
    if before["beacons_heard"] and not before["links_absent"] and not after["beacons_heard"]:
        return "the new firmware does not hear its neighbours"
    if after["late_ms"] > max(_LATE_MS, before["late_ms"]):
        return f"the new firmware's motion was {after['late_ms']} ms late"
    return None
