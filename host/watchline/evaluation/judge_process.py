"""A run's recording and its judge in a process of their own, so that no move waits for either.

That gets reports and messages on its standard input, and gives the outcome when it ends.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Self

from watchline.evaluation.judge import Judge
from watchline.evaluation.outcome import Outcome
from watchline.io.errors import WatchlineError
from watchline.io.log import log
from watchline.protocol.reports import read_report
from watchline.recording import RecordingWriter, channels
from watchline.recording.journal import Journal, PassingJournal
from watchline.recording.messages import header_of
from watchline.recording.model import Header
from watchline.recording.telemetry import Telemetry
from watchline.site import site_from_dict
from watchline_core.replay import PUBLIC_KEY

_FEED_S = 0.5
_NICENESS = 19


class JudgeProcess(Journal):
    """Once it has been left, `fault` is why the recording at `out` ended early, if it did."""

    keeps_traces = False

    def __init__(self, header: Header, out: Path | None) -> None:
        super().__init__(header.site)
        self.fault: str | None = None
        self._outcome: Outcome | None = None
        self._waiting = deque([pickle.dumps((header.site.to_dict(), header.plan, header.run, out))])
        self._is_over = threading.Event()
        self._feeder = threading.Thread(target=self._feed, name="judge", daemon=True)

    def __enter__(self) -> Self:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            # Ctrl-C ends the run, and then the judge has work to do.
            process_group=0 if os.name == "posix" else None,
        )
        self._feeder.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._is_over.set()
        self._feeder.join()
        assert self._process.stdout
        with self._process.stdout as pipe:
            answer = pipe.read()
        if not self._process.wait():
            self._outcome, self.fault = pickle.loads(answer)

    def outcome(self) -> Outcome:
        if not self._outcome:
            raise WatchlineError(
                f"the judge ended with status {self._process.returncode}, so there is no verdict."
            )
        return self._outcome

    def take_report(self, camera: str, data: bytes, t_s: float, joined: bool) -> None:
        self._send(camera, data, t_s, joined)

    def add(self, topic: str, t_s: float, message: Mapping[str, object]) -> None:
        self._send(topic, t_s, message)

    def flush(self) -> None:
        pass

    def close(self, end_s: float) -> None:
        self._send(end_s)

    def _send(self, *parts: object) -> None:
        if self._feeder.is_alive():
            self._waiting.append(pickle.dumps(parts))

    def _feed(self) -> None:
        assert self._process.stdin
        with suppress(BrokenPipeError), self._process.stdin as pipe:
            is_over = False
            while not is_over:
                is_over = self._is_over.wait(_FEED_S)
                pipe.write(b"".join(self._waiting.popleft() for _ in range(len(self._waiting))))
                pipe.flush()
        if not self._is_over.is_set():
            log("warning: the judge has ended. The patrol goes on, with no verdict or recording.")


class _JudgedFile(PassingJournal):
    """The judging goes on when the file cannot."""

    def __init__(self, header: Header, judge: Judge, out: Path | None, stack: ExitStack) -> None:
        super().__init__(header.site, judge.take)
        self.fault: str | None = None
        self._file: Journal | None = None
        try:
            if out:
                writer = RecordingWriter(out, header.site, header.plan, header.run)
                self._file = stack.enter_context(writer)
        except WatchlineError as error:
            self._fail(error)

    def add(self, topic: str, t_s: float, message: Mapping[str, object]) -> None:
        super().add(topic, t_s, message)
        try:
            if self._file and topic == channels.END:
                self._file.close(t_s)
            elif self._file:
                self._file.add(topic, t_s, message)
        except WatchlineError as error:
            self._fail(error)

    def _fail(self, error: WatchlineError) -> None:
        self._file, self.fault = None, str(error)
        log(f"warning: {error}")


def _main() -> None:
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    for number in (signal.SIGINT, signal.SIGTERM):  # a service manager sends them to all
        signal.signal(number, signal.SIG_IGN)
    keys, plan, run, out = pickle.load(sys.stdin.buffer)
    header = header_of(site_from_dict(keys), plan, run)
    judge = Judge(header)
    with ExitStack() as stack, suppress(EOFError, pickle.UnpicklingError):
        journal = _JudgedFile(header, judge, out, stack)
        telemetry = Telemetry(header.site, header.promise.trajectory, journal, PUBLIC_KEY)
        while True:
            match pickle.load(sys.stdin.buffer):
                case camera, data, t_s, joined:
                    telemetry.take(camera, read_report(data), t_s, joined=joined)
                case topic, t_s, message:
                    journal.add(topic, t_s, message)
                case (end_s,):
                    journal.close(end_s)
    with suppress(BrokenPipeError), open(sys.stdout.fileno(), "wb", closefd=False) as answer:
        pickle.dump((judge.outcome(), journal.fault), answer)


if __name__ == "__main__":
    _main()
