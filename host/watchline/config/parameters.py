"""Number the parameters that no call names, since MicroPython keeps each name on the heap."""

import ast
from collections.abc import Iterator, Mapping

from watchline.config.source_text import SourceText


def with_parameters_numbered(sources: Mapping[str, bytes]) -> dict[str, bytes]:
    """By module name. Raises as `SourceText` does."""
    texts = {name: SourceText(data) for name, data in sources.items()}
    nodes = [node for text in texts.values() for node in ast.walk(text.tree)]
    keywords = {node.arg for node in nodes if isinstance(node, ast.keyword)}
    if None in keywords:  # a call with ** may name any
        return dict(sources)
    for text in texts.values():
        for function in _outermost_functions(text.tree):
            _number(text, function, {"self", *filter(None, keywords)})
    return {name: text.changed() for name, text in texts.items()}


def _outermost_functions(scope: ast.Module | ast.ClassDef) -> Iterator[ast.FunctionDef]:
    for node in scope.body:
        if isinstance(node, ast.FunctionDef):
            yield node
        elif isinstance(node, ast.ClassDef):
            yield from _outermost_functions(node)


def _number(text: SourceText, function: ast.FunctionDef, kept: set[str]) -> None:
    body = [node for statement in function.body for node in ast.walk(statement)]
    for node in body:
        if isinstance(node, ast.JoinedStr):  # the parser's positions there are not reliable
            kept |= {each.id for each in ast.walk(node) if isinstance(each, ast.Name)}
        elif isinstance(node, ast.Nonlocal):
            kept |= set(node.names)
        elif isinstance(node, ast.arg):
            kept.add(node.arg)
        else:  # an import, a def or an except may bind the name again
            kept |= {getattr(node, field, "") for field in ("name", "asname")}
    numbers = {}
    for number, parameter in enumerate(function.args.args):
        if parameter.arg not in kept:
            numbers[parameter.arg] = f"_{number}"
            text.replace(parameter, f"_{number}")
    for node in body:
        if isinstance(node, ast.Name) and node.id in numbers:
            text.replace(node, numbers[node.id])
