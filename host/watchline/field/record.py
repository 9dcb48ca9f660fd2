"""Record a fleet for as long as it is asked to, in files of bounded size."""

import asyncio
import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from watchline.field.feed import Feed, field_run
from watchline.field.fleet import PATIENCE_S, FieldFleet
from watchline.io.clock_time import iso
from watchline.io.errors import InputError, WatchlineError
from watchline.recording import RecordingWriter
from watchline_core.typedefs import Command

_LOOK_S = 0.25
_MOST_BYTES = 256 * 2**20
_RESERVE_BYTES, _RESERVE_SHARE = 50 * 2**20, 0.02

Names = Callable[[float], Iterator[Path]]  # those to try, for a file that begins at a clock time


class Recorder:
    """Times run on from one file to the next. A new revision of the site starts a new file.

    With `leaves_room`, it stops a little before the disk is full.
    """

    def __init__(
        self, feed: Feed, names: Names, rotate_s: float, *, leaves_room: bool = False
    ) -> None:
        self.on_file: Callable[[Path], None] = lambda _: None
        self._feed, self._names, self._rotate_s = feed, names, rotate_s
        self._leaves_room = leaves_room
        self._writer: RecordingWriter | None = None
        self._failure: WatchlineError | None = None
        self._path, self._opened_s, self._started_s = Path(), 0.0, 0.0
        feed.readers.append(self)

    async def run(self) -> None:
        """Record until cancelled, or raise when a file cannot be written. It can be run again."""
        self._failure = None
        try:
            self._open()
            while not self._failure:
                await asyncio.sleep(_LOOK_S)
                if self._is_due():
                    self.revise()
            raise self._failure
        except asyncio.CancelledError:
            pass  # outside this handler, a failure to finish the file is raised
        except WatchlineError:
            self._close()
            raise
        self._close()
        raise self._failure or asyncio.CancelledError

    def revise(self) -> None:
        if self._writer:
            try:
                self._close()
                self._open()
            except WatchlineError as error:
                self._failure = error

    def add(self, topic: str, t_s: float, message: Mapping[str, object]) -> None:
        try:
            if self._writer:
                self._writer.add(topic, t_s, message)
        except WatchlineError as error:
            self._failure = error

    def _is_due(self) -> bool:
        feed = self._feed
        try:
            is_full = self._path.stat().st_size >= _MOST_BYTES or self._lacks_room(self._path)
        except OSError:  # somebody has taken it away
            return True
        is_old = feed.now_s() - self._opened_s >= self._rotate_s
        return is_full or is_old or feed.started_s != self._started_s

    def _lacks_room(self, path: Path) -> bool:
        if not self._leaves_room:
            return False
        disk = shutil.disk_usage(path.parent)
        return disk.free < min(_RESERVE_BYTES, _RESERVE_SHARE * disk.total)

    def _open(self) -> None:
        feed = self._feed
        self._opened_s, self._started_s = feed.now_s(), feed.started_s
        about = field_run(feed.site, feed.plan, self._opened_s) | {"started": iso(feed.started_s)}
        self._path = path = self._claim(feed.started_s + self._opened_s)
        try:
            self._writer = RecordingWriter(
                path, feed.site, feed.plan.to_dict(), about, at_once=True
            )
            self._writer.raise_fault()
        except WatchlineError:
            self._close()
            with suppress(OSError):
                path.unlink()
            raise
        self.on_file(path)

    def _claim(self, unix_s: float) -> Path:
        """Make a file under the first name that is free, so that no other recorder takes it."""
        try:
            for path in self._names(unix_s):
                if self._lacks_room(path):
                    raise WatchlineError(f"{path.parent}: the disk is full.")
                with suppress(FileExistsError):
                    path.touch(0o600, exist_ok=False)
                    break
        except OSError as error:
            raise InputError(f"{error.filename}: cannot be made: {error.strerror}.") from None
        return path

    def _close(self) -> None:
        writer, self._writer = self._writer, None
        if writer:
            writer.close(self._feed.now_s())


async def switch_traces(fleet: FieldFleet, cameras: list[str], on: bool) -> list[str]:
    """Returns the faults of the boards whose traces stay as they were."""

    async def one(camera: str) -> str | None:
        try:
            answer = await fleet.link.ask(camera, {"do": "status"}, PATIENCE_S)
            if on or answer["trace"]:  # a trace can only begin with a board's start
                request: Command = {"do": "trace", "on": on}
                await fleet.link.ask(camera, request, PATIENCE_S, boot=answer["boot"])
        except WatchlineError as error:
            return str(error)
        return None

    return list(filter(None, await asyncio.gather(*map(one, cameras))))
