"""Agents on a chain, joined in memory. It runs on both interpreters."""

from watchline_core.agent import SEND, STORE, Agent
from watchline_core.clock import WRAP

KEY = bytes(range(32))


def config(place, lengths, algorithm="relaxed", speed=10_000, key=KEY):
    """Camera `place` + 1 of a chain with a camera on every point."""
    edges = []
    for edge, neighbour in ((place - 1, place), (place, place + 2)):
        if 0 <= edge < len(lengths):
            leads = edge == place
            edges.append(
                {
                    "length": lengths[edge],
                    "low": 0,
                    "high": lengths[edge],
                    "start": 0 if leads else lengths[edge],
                    "leads": leads,
                    "colour": edge % 2,
                    "neighbour": neighbour,
                    "pan_ms": 0,
                }
            )
    return {
        "id": place + 1,
        "key": key,
        "terms": 1,
        "algorithm": algorithm,
        "slot_ms": 60,
        "colours": 2,
        "speed": speed,
        "edges": edges,
        "links": [edge["neighbour"] for edge in edges],
        "sync": None,
    }


def step(agent, now_ms):
    """The actions of one step, with each SEND's frame in place of its records."""
    agent.move(now_ms)
    return [
        (SEND, action[1], agent.stamp(action[1], action[2], now_ms))
        if action[0] == SEND
        else action
        for action in agent.attend()
    ]


class Chain:
    def __init__(self, lengths, algorithm="relaxed", speeds=None, relays=False):
        """With `relays` each camera hears all the others, and else only its neighbours."""
        speeds = speeds or [10_000] * (len(lengths) + 1)
        self.configs = [config(at, lengths, algorithm, speed) for at, speed in enumerate(speeds)]
        for its in self.configs if relays else ():
            its["relays"] = [b["id"] for b in self.configs if abs(b["id"] - its["id"]) > 1]
        self.earshot = len(speeds) if relays else 1
        self.cut = []  # (sender's place, receiver's place)
        self.now_ms = WRAP - 1000
        self.saved = [None] * len(speeds)
        self.agents = [Agent(b, 7 + b["id"], self.now_ms) for b in self.configs]
        self.frames = []  # (sender's place, bytes)
        self.aims = [[] for _ in speeds]
        self.stores = 0

    def reboot(self, place, seed):
        self.agents[place] = Agent(self.configs[place], seed, self.now_ms, self.saved[place])

    def run(self, ms):
        for _ in range(ms // 20):
            self.now_ms = (self.now_ms + 20) % WRAP
            for place, agent in enumerate(self.agents):
                if agent:
                    self._step(place, agent)

    def loads(self):
        return [sum(agent.swept()) for agent in self.agents if agent]

    def _step(self, place, agent):
        actions = step(agent, self.now_ms)
        self.aims[place].append((agent.edge, agent.distance))
        for action in actions:
            if action[0] == SEND:
                self.frames.append((place, action[2]))
                for at, other in enumerate(self.agents):
                    is_near = 0 < abs(at - place) <= self.earshot
                    if other and is_near and (place, at) not in self.cut:
                        other.receive(action[2], self.now_ms)
            elif action[0] == STORE:
                self.saved[place] = action[1]
                self.stores += 1
                agent.stored(True)
