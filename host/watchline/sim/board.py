"""A simulated board: an agent, a crystal, a flash file and a power switch."""

import math
import random

from watchline.sim.seal import shared_seal
from watchline_core.agent import Agent
from watchline_core.clock import WRAP
from watchline_core.trace import TracedAgent
from watchline_core.typedefs import AgentConfig, MountSettings

STEP_MS = 20  # the firmware's loop; a board here skips the steps in which nothing is due


class SimBoard:
    """Given its `mount`, it keeps a trace."""

    def __init__(
        self,
        name: str,
        config: AgentConfig,
        rng: random.Random,
        drift_ppm: float,
        mount: MountSettings | None = None,
    ) -> None:
        self.fars = [edge["far"] for edge in config["edges"]]
        self._mount = mount
        self.name = name
        self.config = config
        self.agent: Agent | None = None
        self.saved: list[int] | None = None
        self.inbox: list[tuple[float, bytes]] = []  # with the true time of arrival
        self.wake_ms = math.inf
        self.has_reported = False
        self._rng = rng
        self._rate = 1 + rng.uniform(-drift_ppm, drift_ppm) / 1e6
        self._boot_ms = 0.0
        self._first_tick = 0

    def power_on(self, now_ms: float) -> None:
        self._boot_ms = now_ms
        self._first_tick = WRAP - self._rng.randrange(1, 20_000)  # every run crosses a wrap
        start = (self.config, self._rng.randrange(WRAP), self._first_tick, self.saved)
        self.agent = TracedAgent(*start, self._mount) if self._mount else Agent(*start)
        self.agent.share_seal(shared_seal(self.config["key"]))
        self.has_reported = False

    def power_off(self) -> None:
        self.agent = None
        self.inbox.clear()
        self.wake_ms = math.inf

    def ticks_ms(self, now_ms: float) -> int:
        return (self._first_tick + math.floor((now_ms - self._boot_ms) * self._rate + 1e-6)) % WRAP

    def step_after(self, now_ms: float) -> float:
        """The true time of the first step of the loop that is later than `now_ms`."""
        steps = math.floor((now_ms - self._boot_ms) * self._rate / STEP_MS + 1e-6) + 1
        return self._boot_ms + steps * STEP_MS / self._rate

    def holds(self) -> list[int]:
        """What it sweeps; if it is off, what it will sweep when it next starts."""
        return (self.agent or Agent(self.config, 0, 0, self.saved)).swept()
