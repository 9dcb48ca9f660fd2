"""Inline `const()` names across modules, which MicroPython's compiler does only within one.

Each such name, and each import of one, would take a board's heap for good, and a look-up at every
use. So would an import that only annotations use. The source runs the same without this step.
"""

import ast
from collections.abc import Iterator, Mapping
from contextlib import suppress

from watchline.config.source_text import SourceText

_Name = tuple[str, str]  # a module, and a name in it


def with_constants_inlined(sources: Mapping[str, bytes]) -> dict[str, bytes]:
    """By module name. Raises as `SourceText` does."""
    modules = {name: _Source(name, data) for name, data in sources.items()}
    values: dict[_Name, object] = {}
    for module in modules.values():
        values |= module.constants()
    for module in modules.values():
        for name in module.names_in_f_strings():
            values.pop(name, None)
    wanted = {name for module in modules.values() for name in module.foreign_names()}
    return {name: module.inlined(values, wanted, sources) for name, module in modules.items()}


class _Source:
    def __init__(self, name: str, data: bytes) -> None:
        self._name, self._text = name, SourceText(data)
        self._nodes = list(_running(self._text.tree))
        self._imports = [node for node in self._nodes if isinstance(node, ast.ImportFrom)]
        self._origins = {
            alias.asname or alias.name: (node.module or "", alias.name)
            for node in self._imports
            for alias in node.names
        }
        self._definitions: dict[str, ast.Assign] = {}

    def constants(self) -> dict[_Name, object]:
        values: dict[str, object] = {}
        for node in self._text.tree.body:
            match node:
                case ast.Assign([ast.Name(name)], ast.Call(ast.Name("const"), [value])):
                    with suppress(NameError):  # it depends on more than this module's constants
                        code = compile(ast.Expression(value), self._name, "eval")
                        values[name] = eval(code, {"__builtins__": {}}, values)
                        self._definitions[name] = node
        return {(self._name, name): value for name, value in values.items()}

    def names_in_f_strings(self) -> Iterator[_Name]:
        """They are left as names: the parser's positions there are not reliable."""
        for node in self._nodes:
            if isinstance(node, ast.JoinedStr):
                yield from filter(None, map(self._meaning, ast.walk(node)))

    def foreign_names(self) -> set[_Name]:
        attributes = (node for node in self._nodes if isinstance(node, ast.Attribute))
        return {*self._origins.values(), *filter(None, map(self._meaning, attributes))}

    def inlined(
        self, values: Mapping[_Name, object], wanted: set[_Name], ours: Mapping[str, bytes]
    ) -> bytes:
        gone: set[ast.AST] = set()
        for name, definition in self._definitions.items():
            if (self._name, name) in values:
                self._text.replace(definition, "pass")
                gone.update(ast.walk(definition))
        used = {name for module, name in wanted if module == self._name}
        for node in self._nodes:
            if node in gone or not isinstance(node, ast.Name | ast.Attribute):
                continue
            if (meaning := self._meaning(node)) and meaning in values:
                self._text.replace(node, f"({values[meaning]!r})")
                gone.update(ast.walk(node))
            elif isinstance(node, ast.Name):
                used.add(node.id)
        for node in self._imports:
            kept = [each for each in node.names if (each.asname or each.name) in used]
            if node.module in ours and kept != node.names and node.names[0].name != "*":
                self._text.replace(
                    node, ast.unparse(ast.ImportFrom(node.module, kept, 0)) if kept else "pass"
                )
        return self._text.changed()

    def _meaning(self, node: ast.AST) -> _Name | None:
        match node:
            case ast.Name(name, ast.Load()):
                return self._origins.get(name, (self._name, name))
            case ast.Attribute(ast.Name(module), name, ast.Load()) if module in self._origins:
                return ".".join(self._origins[module]), name
        return None


def _running(node: ast.AST) -> Iterator[ast.AST]:
    """A tree's nodes, outer ones first, but for annotations, which MicroPython skips."""
    yield node
    for field, value in ast.iter_fields(node):
        if field not in ("annotation", "returns"):
            for child in value if isinstance(value, list) else [value]:
                if isinstance(child, ast.AST):
                    yield from _running(child)
