"""The judge in a process of its own, for a run whose moves must not wait for it.

It gets the run's messages on its standard input, and gives the outcome when that ends.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Self

from watchline.evaluation.judge import Judge
from watchline.evaluation.outcome import Outcome
from watchline.io.errors import WatchlineError
from watchline.recording import channels
from watchline.recording.journal import Journal, PassingJournal
from watchline.recording.messages import header_of
from watchline.recording.model import Header
from watchline.site import site_from_dict

_FEED_S = 0.5
_NICENESS = 10


class JudgeProcess(Journal):
    """It passes each message to `file` too. `fault` is why that has ended early, if it has."""

    keeps_traces = False

    def __init__(self, header: Header, file: Journal | None) -> None:
        super().__init__(header.site)
        self.fault: WatchlineError | None = None
        self.on_fault: Callable[[WatchlineError], None] = lambda _: None
        self._file = file
        self._waiting = deque([pickle.dumps((header.site.to_dict(), header.plan, header.run))])
        self._is_over = threading.Event()
        self._feeder = threading.Thread(target=self._feed, name="judge", daemon=True)

    def __enter__(self) -> Self:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,  # Ctrl-C ends the run, and then the judge has work to do
        )
        self._feeder.start()
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        if failure:
            self._process.kill()
        self._is_over.set()
        self._feeder.join()
        assert self._process.stdout
        with self._process.stdout as answer:
            self._answer = answer.read()
        self._process.wait()

    def outcome(self) -> Outcome:
        """Once it has been left."""
        if self._process.returncode:
            raise WatchlineError(
                f"the judge ended with status {self._process.returncode}, so there is no verdict."
            )
        outcome: Outcome = pickle.loads(self._answer)
        return outcome

    def add(self, topic: str, t_s: float, message: Mapping[str, object]) -> None:
        if self._feeder.is_alive():
            self._waiting.append(pickle.dumps((topic, t_s, message)))
        try:
            if self._file and not self.fault and topic != channels.END:
                self._file.add(topic, t_s, message)
        except WatchlineError as error:  # the site matters more than its recording
            self.fault = error
            self.on_fault(error)

    def flush(self) -> None:
        if self._file:
            self._file.flush()

    def close(self, end_s: float) -> None:
        self.add(channels.END, end_s, {"end_s": end_s})
        try:
            if self._file:
                self._file.close(end_s)
        except WatchlineError as error:
            self.fault = error

    def _feed(self) -> None:
        assert self._process.stdin
        with suppress(BrokenPipeError), self._process.stdin as pipe:
            is_over = False
            while not is_over:
                is_over = self._is_over.wait(_FEED_S)
                pipe.write(b"".join(self._waiting.popleft() for _ in range(len(self._waiting))))
                pipe.flush()


def _main() -> None:
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    keys, plan, run = pickle.load(sys.stdin.buffer)
    site = site_from_dict(keys)
    judge = Judge(header_of(site, plan, run))
    journal = PassingJournal(site, judge.take)
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            journal.add(*pickle.load(sys.stdin.buffer))
    with suppress(BrokenPipeError), open(sys.stdout.fileno(), "wb", closefd=False) as answer:
        pickle.dump(judge.outcome(), answer)


if __name__ == "__main__":
    _main()
