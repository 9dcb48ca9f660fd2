"""The least total cost of yes-or-no choices, when costs fall on single choices and on pairs.

That is NP-hard. Choices tied to two others at most are eliminated exactly, which disposes of
chains, rings and trees. On what is left, a minimum cut gives a lower bound (the roof dual) and
settles some choices for certain. The rest go to an integer program, or to a local search if there
are too many.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from watchline.planning.program import Program

Table = tuple[int, int, int, int]  # the costs of (no, no), (no, yes), (yes, no) and (yes, yes)

_MOST_EXACT = 1500  # choices given to the integer program
_MOST_BRANCHES = 200


class BinaryProgram:
    """The cost is `constant` + Σ `own[i]`·xᵢ + Σ `ties[i][j]`·xᵢ·xⱼ, each pair once."""

    def __init__(self, own: Sequence[int]) -> None:
        self._constant, self._own = 0, list(own)
        self._ties: list[dict[int, int]] = [{} for _ in own]
        self._open = set(range(len(own)))
        self._eliminated: list[int] = []
        self._yes = [False] * len(own)

    def add(self, i: int | None, j: int | None, table: Table) -> None:
        """None stands for a choice that is always no."""
        self._constant += table[0]
        if i is not None:
            self._own[i] += table[2] - table[0]
        if j is not None:
            self._own[j] += table[1] - table[0]
        if i is not None and j is not None:
            tie = self._ties[i].pop(j, 0) + table[0] - table[1] - table[2] + table[3]
            self._ties[j].pop(i, 0)
            if tie:
                self._ties[i][j] = self._ties[j][i] = tie

    def solve(self) -> tuple[list[bool], int]:
        """The choices, and a cost that none can beat."""
        self._eliminate()
        least = self._cut() if self._open else self._constant
        self._eliminate()
        if not self._open:
            least = self._constant
        elif len(self._open) > _MOST_EXACT or (exact := self._program()) is None:
            self._search()
        else:
            least = max(least, exact)
        for i in reversed(self._eliminated):
            self._yes[i] = self._gain(i) < 0
        return self._yes, least

    def _gain(self, i: int) -> int:
        return self._own[i] + sum(tie for j, tie in self._ties[i].items() if self._yes[j])

    def _eliminate(self) -> None:
        due = sorted(self._open)
        while due:
            if (i := due.pop()) not in self._open or len(self._ties[i]) > 2:
                continue
            (a, tie_a), (b, tie_b) = [*self._ties[i].items(), (None, 0), (None, 0)][:2]
            for j in self._ties[i]:
                del self._ties[j][i]
                due.append(j)
            costs = [min(0, self._own[i] + tie) for tie in (0, tie_b, tie_a, tie_a + tie_b)]
            self.add(a, b, (costs[0], costs[1], costs[2], costs[3]))
            self._open.remove(i)
            self._eliminated.append(i)

    def _matrices(self) -> tuple[list[int], np.ndarray, np.ndarray]:
        """The open choices, their own costs, and rows of (i, j, tie) by place in that list."""
        order = sorted(self._open)
        place = {i: at for at, i in enumerate(order)}
        ties = [(place[i], place[j], t) for i in order for j, t in self._ties[i].items() if i < j]
        return order, np.array([self._own[i] for i in order]), np.array(ties).reshape(-1, 3).T

    def _cut(self) -> int:
        """Each choice has a node for yes and one for no; a node on the source's side is true."""
        order, own, (i, j, tie) = self._matrices()
        count, source, sink = len(order), 2 * len(order), 2 * len(order) + 1
        np.add.at(own, i[tie < 0], tie[tie < 0])  # -t·x·y is -t·x + t·x·(not y)
        every, not_j = np.arange(count), np.where(tie < 0, j, j + count)
        true = np.where(own < 0, every, every + count)
        tails = (i, (not_j + count) % source, np.full(count, source), (true + count) % source)
        heads = (not_j, i + count, true, np.full(count, sink))
        room = np.concatenate((abs(tie), abs(tie), abs(own), abs(own))).astype(np.int32)
        graph = sparse.csr_matrix(
            (room, (np.concatenate(tails), np.concatenate(heads))), (sink + 1, sink + 1)
        )
        flow = csgraph.maximum_flow(graph, source, sink)
        least = self._constant + int(own[own < 0].sum()) + math.ceil(flow.flow_value / 2)
        spare = (graph - flow.flow) > 0
        for node in csgraph.breadth_first_order(spare, source, return_predecessors=False)[1:]:
            self._settle(order[node % count], bool(node < count))
        return int(least)

    def _settle(self, i: int, yes: bool) -> None:
        self._yes[i] = yes
        self._constant += self._own[i] * yes
        for j, tie in self._ties[i].items():
            self._own[j] += tie * yes
            del self._ties[j][i]
        self._open.remove(i)

    def _program(self) -> int | None:
        """A product is a variable: at least x + y - 1 if it costs, at most x and y if it pays."""
        order, own, (i, j, tie) = self._matrices()
        program, costs = Program(), [*own, *tie]
        for _ in costs:
            program.variable(0, 1, whole=True)
        for product, (a, b, cost) in enumerate(zip(i, j, tie, strict=True), len(order)):
            if cost > 0:
                program.require(-math.inf, [(a, 1), (b, 1), (product, -1)], 1)
            for factor in () if cost > 0 else (a, b):
                program.require(-math.inf, [(product, 1), (factor, -1)], 0)
        found = program.solve(dict(enumerate(costs)), node_limit=_MOST_BRANCHES, mip_rel_gap=0)
        if found.x is None:
            return None
        for choice, value in zip(order, found.x, strict=False):
            self._yes[choice] = bool(value > 0.5)
        return self._constant + math.ceil(float(found.mip_dual_bound) - 1e-6)

    def _search(self) -> None:
        """Decide in a spreading front, taking the undecided as half yes; then improve singly."""
        decided: set[int] = set()
        for first in sorted(self._open):
            front = [first]
            for i in front:
                if i not in decided:
                    later = [j for j in self._ties[i] if j not in decided]
                    self._yes[i] = self._gain(i) + sum(self._ties[i][j] for j in later) / 2 < 0
                    decided.add(i)
                    front += later
        due = sorted(self._open)
        while due:
            if (gain := self._gain(i := due.pop())) and (gain < 0) != self._yes[i]:
                self._yes[i] = gain < 0
                due += self._ties[i]
