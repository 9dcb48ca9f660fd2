"""The jobs of `watchline serve`. Whatever befalls the disk or a receiver, the others go on."""

import asyncio
import math
import threading
import time
from contextlib import suppress
from dataclasses import dataclass

from watchline.field.live import Live
from watchline.field.record import Recorder
from watchline.history.account import lapse_in_words
from watchline.history.store import History
from watchline.io.clock_time import local_span
from watchline.io.errors import InputError, WatchlineError
from watchline.io.wording import counted
from watchline.protocol.mqtt import is_cancelled
from watchline.recording.archive import Archive
from watchline.service.delivery import Alert, Outbox, Webhook, publish
from watchline.service.keeper import Keeper
from watchline.service.logbook import Logbook
from watchline.service.troubles import Signs
from watchline.service.watch import Watch

_LOOK_S = 0.5
_SAVE_S = 5.0  # between two saves that only move a time on
_RETRY_S = 10.0
_ROTATE_S = 600.0
_TIDY_S = 60.0


@dataclass(frozen=True)
class ServiceOptions:
    hold_s: float
    keep_s: float | None
    webhook: Webhook | None


class Service:
    def __init__(self, live: Live, options: ServiceOptions) -> None:
        self._feed = feed = live.feed
        self._options, self._say = options, feed.say
        history, self._archive = History(feed.fleet.site_file), Archive(feed.fleet.site_file)
        self._keeper, notes = Keeper(history), {}
        with suppress(InputError):  # the first save fails too, and raises an alert
            notes = history.notes()
        self._saved: dict[str, object] = notes
        self._logbook = Logbook(options.hold_s, feed.started_s)
        self._watch = Watch(feed.site.name, self._logbook, options.hold_s, feed.now_s(), notes)
        receivers = ["broker", "webhook"] if options.webhook else ["broker"]
        self._outboxes = {name: Outbox(notes.get(name, ())) for name in receivers}
        self._recorder = Recorder(feed, self._archive.names_at, _ROTATE_S, leaves_room=True)
        self._recorder.on_file = lambda _: self._faults.update(recordings=None)
        self._saving = threading.Lock()
        self._faults: dict[str, str | None] = {}
        live.on_present = self._watch.take

    async def run(self) -> None:
        """Until cancelled."""
        feed, options = self._feed, self._options
        async with asyncio.TaskGroup() as group:
            group.create_task(self._record())
            group.create_task(self._keep_saving())
            group.create_task(publish(self._outboxes["broker"], feed.fleet.link))
            if options.webhook:
                group.create_task(options.webhook.run(self._outboxes["webhook"], self._say))
            if options.keep_s:
                group.create_task(self._keep_tidying(options.keep_s))
            await self._keep_looking()

    async def _keep_looking(self) -> None:
        feed, watch, looked_s = self._feed, self._watch, -math.inf
        while True:
            await asyncio.sleep(_LOOK_S)
            has_broker = feed.fleet.link.client is not None and feed.lost_s <= looked_s
            looked_s = now_s = feed.now_s()
            self._logbook.set_clock(feed.started_s)
            signs = Signs(feed.heard_s, feed.newest_s, has_broker, feed.failed_heads())
            for alert in (
                *watch.look(now_s, signs, feed.steered()),
                *watch.look_at_disk(now_s, next(filter(None, self._faults.values()), None)),
            ):
                self._send(alert)

    def _send(self, alert: Alert) -> None:
        self._say(f"{alert['event']}: {alert['text']}")
        for outbox in self._outboxes.values():
            outbox.put(alert)

    async def _record(self) -> None:
        while not is_cancelled():  # the last file may fail as it is closed
            try:
                await self._recorder.run()
            except WatchlineError as error:
                self._faults["recordings"] = str(error)
                await asyncio.sleep(0 if is_cancelled() else _RETRY_S)

    async def _keep_saving(self) -> None:
        saved_s = -math.inf
        try:
            while True:
                is_news = any(self._saved.get(key) != it for key, it in self._notes().items())
                is_news |= any(lapse.ended for lapse in self._logbook.lapses.values())
                is_due = self._feed.now_s() - saved_s >= _SAVE_S
                if is_due or (is_news and not self._faults.get("history")):
                    saved_s = self._feed.now_s()
                    await self._save()
                await asyncio.sleep(_LOOK_S / 5)
        finally:
            await self._finish()

    def _notes(self) -> dict[str, object]:
        waiting = {name: list(outbox.waiting) for name, outbox in self._outboxes.items()}
        return self._watch.notes() | waiting

    async def _save(self) -> None:
        """What cannot be saved stays in memory until it can."""
        logbook, notes = self._logbook, self._notes()
        lapses, judged = list(logbook.lapses.values()), list(logbook.judged.values())

        def save() -> str | None:
            try:
                with self._saving:  # a save that was cancelled goes on in its thread
                    self._keeper.save(lapses, judged, notes)
            except InputError as error:
                return str(error)
            return None

        self._faults["history"] = fault = await asyncio.to_thread(save)
        if not fault:
            self._saved = notes
            logbook.forget(lapses, judged)

    async def _finish(self) -> None:
        for alert in self._watch.last_alerts(self._feed.now_s()):
            self._send(alert)
        await self._save()
        if fault := self._faults["history"]:
            for lapse in self._logbook.lapses.values():
                when = local_span(lapse.from_s, lapse.until_s)
                self._say(f"not saved: {when}  {lapse_in_words(lapse)}")
            raise WatchlineError(f"{fault} What was not saved will show as unknown.")

    async def _keep_tidying(self, keep_s: float) -> None:
        while True:
            try:
                before_s = time.time() - keep_s
                if count := await asyncio.to_thread(self._archive.delete_before, before_s):
                    self._say(f"deleted {counted(count, 'recording')}, as --keep asks")
                self._faults["keep"] = None
            except OSError as error:
                self._faults["keep"] = f"{error.filename}: cannot be deleted: {error.strerror}."
            await asyncio.sleep(_TIDY_S)
