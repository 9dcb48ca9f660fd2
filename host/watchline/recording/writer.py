"""Write a recording that still opens if the process is killed or the disk fills up."""

import os
import sys
import threading
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import IO, Any, Self, cast

from mcap.writer import IndexType, Writer
from pydantic_core import to_json

from watchline.io.errors import WatchlineError
from watchline.io.files import file_errors
from watchline.io.finite import plain
from watchline.recording import channels
from watchline.recording.buffered_file import BufferedFile
from watchline.recording.journal import Journal
from watchline.site import Site

_FLUSH_S = 0.5


class RecordingWriter(Journal):
    """One run's MCAP file. Times are board seconds on the run's clock.

    A file already at `path` is replaced only when the first positions arrive, unless `at_once`.
    Leaving a `with` block without `close` keeps what was recorded, as a recording that is cut off.
    MCAP's own time stamps are clock times if the run has `started`.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        site: Site,
        plan: Mapping[str, object],
        run: Mapping[str, Any],
        *,
        at_once: bool = False,
    ) -> None:
        self._path = Path(path)
        super().__init__(site)
        with file_errors(path, "written"):
            self._file = BufferedFile(self._path)
        self._mcap = Writer(
            cast(IO[bytes], self._file), index_types=IndexType.CHUNK | IndexType.MESSAGE
        )
        self._mcap.start()
        self._channels = {
            topic: self._mcap.register_channel(topic, "json", self._register_schema(topic))
            for topic in channels.SCHEMAS
        }
        self._lock = threading.Lock()
        self._stopped = threading.Event()
        self._begun = at_once
        started = run.get("started")
        self._started_ns = (
            int(datetime.fromisoformat(started).timestamp()) * 10**9 if started else 0
        )
        self._fault: OSError | None = None
        header = {"format": channels.FORMAT, "site": site.to_dict(), "plan": plan, "run": run}
        self.add(channels.RUN, run.get("from_s", 0.0), plain(header))
        self._end_chunk()  # a chunk of its own, so that damage further on spares it
        self.flush()
        # A thread, because the last messages must reach the file even if no more follow.
        threading.Thread(target=self._keep_flushing, name="recording", daemon=True).start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._flush()
            self._stop()

    def flush(self) -> None:
        """Bring the file up to date now."""
        with self._lock:
            self._flush()

    def close(self, end_s: float) -> None:
        """Finish the file. Whatever was recorded after `end_s` is not measured."""
        if self._stopped.is_set():
            return
        failing = sys.exception() is not None  # then the caller has a better error to tell
        with self._lock:
            keeps_older = not self._begun and self._path.is_file()
            if not keeps_older:
                self._begun = True
                self._message(channels.END, end_s, {"end_s": end_s})
                self._mcap.finish()  # type: ignore[no-untyped-call]
                self._flush()
            self._stop()
        if not failing:
            self.raise_fault()
            if keeps_older:
                raise WatchlineError(
                    f"{self._path}: no camera reported a position, so the older file is kept."
                )

    def raise_fault(self) -> None:
        if self._fault:
            raise WatchlineError(
                f"{self._path}: cannot be written: {self._fault.strerror}. "
                "The recording is cut off there."
            )

    def _register_schema(self, topic: str) -> int:
        name = topic.strip("/").replace("/", ".")
        schema = to_json(channels.SCHEMAS[topic])
        return int(self._mcap.register_schema(name, "jsonschema", schema))

    def add(self, topic: str, t_s: float, message: Mapping[str, object]) -> None:
        self.raise_fault()
        with self._lock:
            if not self._stopped.is_set():  # telemetry may trickle in while a run shuts down
                self._message(topic, t_s, message)
                if not self._begun and topic == channels.POSITIONS and message["t_s"]:
                    self._begun = True
                    self._flush()

    def _message(self, topic: str, t_s: float, message: Mapping[str, object]) -> None:
        data = to_json(message, inf_nan_mode="null")  # five times as fast as the json module
        t_ns = self._started_ns + max(0, int(t_s * 1e9))
        self._mcap.add_message(self._channels[topic], t_ns, data, t_ns)

    def _keep_flushing(self) -> None:
        while not self._stopped.wait(_FLUSH_S):
            self.flush()

    def _flush(self) -> None:
        if not self._begun or self._fault or self._stopped.is_set():
            return
        try:
            self._end_chunk()
            self._file.drain()
        except OSError as error:
            self._fault = error

    def _end_chunk(self) -> None:
        self._mcap.flush()  # type: ignore[no-untyped-call]

    def _stop(self) -> None:
        self._stopped.set()
        self._file.close()
