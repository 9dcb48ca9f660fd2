"""Make source count its own work, for the meter in `board/meter.py`.

Each stretch of statements that runs as one calls `_work` with its number of syntax nodes, which is
about its number of bytecodes. The calls need no more stack than there is, and move no line.
"""

import ast
from collections.abc import Iterable, Iterator

from watchline.config.source_text import Node, SourceText

_FREE = ast.expr_context | ast.operator | ast.boolop | ast.unaryop | ast.cmpop | ast.Expr
_Comprehension = ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp
_Branch = ast.If | ast.For | ast.While | ast.With | ast.Try | ast.FunctionDef | ast.ClassDef


def metered(data: bytes) -> bytes:
    """A module of the firmware. What is not Python is left for the compiler to complain of."""
    try:
        text = SourceText(data)
    except (SyntaxError, ValueError):
        return data
    for function in _functions(text.tree):
        _count_block(text, function.body, 0)
    for node in _outside_f_strings(text.tree):
        if isinstance(node, _Comprehension):
            tests = [test for loop in node.generators for test in loop.ifs]
            results = [node.key, node.value] if isinstance(node, ast.DictComp) else [node.elt]
            for parts in filter(None, (tests, results)):
                _call_before(text, parts[0], f"_work({_size(parts) + 3})")
    return text.changed()


def unmetered(data: bytes) -> bytes:
    """A stand-in: what it allocates is not the firmware's doing."""
    text = SourceText(data)
    for function in _functions(text.tree):
        if place := _place_in(function.body):
            _call_before(text, place, "_pause()")
    return text.changed()


def _functions(tree: ast.AST) -> Iterator[ast.FunctionDef]:
    return (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef))


def _outside_f_strings(node: ast.AST) -> Iterator[ast.AST]:
    yield node
    if not isinstance(node, ast.JoinedStr):
        for child in ast.iter_child_nodes(node):
            yield from _outside_f_strings(child)


def _count_block(text: SourceText, block: list[ast.stmt], owed: int) -> None:
    """`owed` is the work of getting here."""
    stretch: list[ast.stmt] = []
    for statement in block:
        stretch.append(statement)
        if isinstance(statement, _Branch) or statement is block[-1]:
            if place := _place_in(stretch):
                _call_before(text, place, f"_work({owed + _size(stretch)})")
            stretch, owed = [], 0
        if isinstance(statement, ast.For | ast.While):
            again = statement.target if isinstance(statement, ast.For) else statement.test
            _count_block(text, statement.body, _size([again]) + 3)
        elif isinstance(statement, ast.If | ast.With | ast.Try):
            _count_block(text, statement.body, 0)
        for handler in getattr(statement, "handlers", ()):
            _count_block(text, handler.body, 0)
        for other in ("orelse", "finalbody"):
            _count_block(text, getattr(statement, other, []), 0)


def _place_in(stretch: list[ast.stmt]) -> Node | None:
    """The first node before which a call can go."""
    for statement in stretch:
        match statement:
            case ast.Expr(ast.Constant()) | ast.Global() | ast.Nonlocal():
                continue
            case ast.For(iter=ast.Call(ast.Name("range"), [first, *_])):
                return first  # or the compiler would no longer make it a plain count
            case ast.For(iter=place) | ast.If(test=place):
                return place
            case ast.Try():
                return _place_in(statement.body)
        return None if isinstance(statement, _Branch) else statement
    return None


def _call_before(text: SourceText, node: Node, call: str) -> None:
    if isinstance(node, ast.stmt):
        text.surround(node, f"{call}; ")
    elif not isinstance(node, ast.Starred):
        text.surround(node, f"({call} and (", "))")


def _size(nodes: Iterable[ast.AST]) -> int:
    """Of what runs once with these nodes: not the blocks within them, nor annotations."""
    size = 0
    for node in nodes:
        if isinstance(node, _Comprehension):
            size += 3 + _size([node.generators[0].iter])
        elif not (
            isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
        ):  # a docstring
            skipped = getattr(node, "annotation", None)
            inner = ast.iter_child_nodes(node)
            size += (not isinstance(node, _FREE)) + _size(
                child
                for child in inner
                if child is not skipped and not isinstance(child, ast.stmt | ast.excepthandler)
            )
    return size
