"""What the air does to a frame on its way from one board to another."""

import math
import random
from functools import cache

from watchline.scenario.conditions import Fades, Scenario

_DUPLICATE_AFTER_MS = 30.0


class Air:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._random = random.Random(f"air {scenario.seed}")
        self.has_range = scenario.range is not None
        self._faded = cache(self._faded_in)
        self._bursts: set[tuple[str, str]] = set()
        # Bursts are a two-state chain on each link, with the same loss in the long run.
        loss = scenario.loss
        self._stays_lost = max(loss, 1 - 1 / scenario.burst)
        self._turns_lost = loss * (1 - self._stays_lost) / (1 - loss) if loss < 1 else 1.0

    def delays_ms(self, sender: str, receiver: str, t_s: float) -> list[float]:
        """The extra delay of each copy that arrives: none if it is lost, two if it is doubled."""
        scenario, chance = self._scenario, self._random.random
        for cut in scenario.cuts:
            if (
                cut.from_s <= t_s < cut.until_s
                and sender in cut.senders
                and receiver in cut.receivers
            ):
                return []
        link = (sender, receiver)
        if not self.in_range(*link) or (scenario.fades and self._fades(scenario.fades, link, t_s)):
            return []
        if scenario.loss:
            if chance() < (self._stays_lost if link in self._bursts else self._turns_lost):
                self._bursts.add(link)
                return []
            self._bursts.discard(link)
        delays = [chance() * scenario.delay_ms]
        if scenario.duplicates and chance() < scenario.duplicates:
            delays.append(chance() * (scenario.delay_ms + _DUPLICATE_AFTER_MS))
        return delays

    def in_range(self, a: str, b: str) -> bool:
        limit = self._scenario.range
        return not limit or math.dist(limit.poles[a], limit.poles[b]) <= limit.range_m

    def _fades(self, fades: Fades, link: tuple[str, str], t_s: float) -> bool:
        turn, into_s = divmod(t_s, fades.every_s)
        return turn > 0 and into_s < fades.length_s and link in self._faded(int(turn))

    def _faded_in(self, turn: int) -> list[tuple[str, str]]:
        """The directions that are down in one fade: both in half of them."""
        assert self._scenario.fades
        rng = random.Random(f"fade {self._scenario.seed} {turn}")
        a, b = rng.sample(rng.choice(self._scenario.fades.links), 2)
        return [(a, b), (b, a)][: rng.randint(1, 2)]
