"""The trials of all cameras as a patrol starts, and whether it may start.

A camera that is away or jammed is no reason to leave the rest of the site unwatched. One that
cannot do the job is.
"""

import asyncio
from collections.abc import Mapping

from watchline.io.errors import WatchlineError
from watchline.io.wording import counted
from watchline.onvif.client import OnvifError
from watchline.onvif.head import Clock, OnvifHead, may_pass
from watchline.onvif.timing import StrayHead

_TRIAL_S = 10.0  # then the patrol begins without those whose trial goes on
_REFUSALS_SHOWN = 10


class Admission:
    """Each of `trials` gives why its camera did not pass, or None."""

    def __init__(
        self, group: asyncio.TaskGroup, heads: Mapping[str, OnvifHead], urls: Mapping[str, str]
    ) -> None:
        self._heads, self._urls = heads, urls
        self.trials = {name: group.create_task(self._try(name)) for name in heads}

    async def await_start(self, now_s: Clock, end_s: float) -> None:
        """Until all trials are over, or for a while and until one camera has passed."""
        _, pending = await asyncio.wait(self.trials.values(), timeout=min(_TRIAL_S, end_s))
        while pending and now_s() < end_s and not any(h.fit for h in self._heads.values()):
            _, pending = await asyncio.wait(pending, timeout=1.0)
        await self.refuse_unfit()

    async def refuse_unfit(self) -> None:
        """Raise, with what every trial finds, if one camera cannot do the job or none can."""
        trials = self.trials.values()
        errors = [error for trial in trials if trial.done() and (error := trial.result())]
        if len(errors) == len(trials) or not all(map(_is_death, errors)):
            await asyncio.wait(trials)
            errors = [error for trial in trials if (error := trial.result())]
            lines = [str(error) for error in sorted(errors, key=_is_death)]
            if more := lines[_REFUSALS_SHOWN:]:
                lines[_REFUSALS_SHOWN:] = [f"And {counted(len(more), 'camera')} more."]
            raise WatchlineError("\n".join(lines))

    def with_address(self, name: str, error: WatchlineError) -> WatchlineError:
        if isinstance(error, OnvifError):
            return type(error)(f"camera {name!r} at {self._urls[name]}: {clause(error)}.")
        return error

    async def _try(self, name: str) -> WatchlineError | None:
        try:
            await self._heads[name].take_on()
        except WatchlineError as error:
            return self.with_address(name, error)
        return None


def clause(error: object) -> str:
    return str(error).rstrip(".")


def _is_death(error: WatchlineError) -> bool:
    return may_pass(error) or isinstance(error, StrayHead)
