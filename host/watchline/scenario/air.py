"""What the air does to a frame on its way from one board to another."""

import random

from watchline.scenario.conditions import Scenario

_DUPLICATE_AFTER_MS = 30.0


class Air:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._random = random.Random(f"air {scenario.seed}")
        self._fading: set[tuple[str, str]] = set()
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
        if scenario.loss:
            link = (sender, receiver)
            if chance() < (self._stays_lost if link in self._fading else self._turns_lost):
                self._fading.add(link)
                return []
            self._fading.discard(link)
        delays = [chance() * scenario.delay_ms]
        if scenario.duplicates and chance() < scenario.duplicates:
            delays.append(chance() * (scenario.delay_ms + _DUPLICATE_AFTER_MS))
        return delays
