"""Changes to a module's text that leave every line where it is, so that tracebacks stay true."""

import ast
from itertools import accumulate

Node = ast.expr | ast.stmt | ast.arg


class SourceText:
    """Raises SyntaxError or ValueError for what is not Python. Changes must not overlap."""

    def __init__(self, data: bytes) -> None:
        self.tree = ast.parse(data)
        self._data = data
        self._starts = [0, 0, *accumulate(map(len, data.splitlines(keepends=True)))]
        self._changes: list[tuple[int, int, bytes]] = []

    def replace(self, node: Node, text: str) -> None:
        start, end = self._span(node)
        self._changes.append(
            (start, end, text.encode() + b"\n" * self._data.count(b"\n", start, end))
        )

    def surround(self, node: Node, before: str, after: str = "") -> None:
        """Surround an outer node before one within it."""
        start, end = self._span(node)
        self._changes.append((start, start, before.encode()))
        self._changes.insert(0, (end, end, after.encode()))

    def changed(self) -> bytes:
        pieces: list[bytes] = []
        at = 0
        for start, end, text in sorted(self._changes, key=lambda change: change[:2]):
            pieces += self._data[at:start], text
            at = end
        return b"".join(pieces) + self._data[at:]

    def _span(self, node: Node) -> tuple[int, int]:
        assert node.end_lineno
        assert node.end_col_offset is not None
        start = self._starts[node.lineno] + node.col_offset
        return start, self._starts[node.end_lineno] + node.end_col_offset
