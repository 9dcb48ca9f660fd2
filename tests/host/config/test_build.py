"""The build changes a module's text, and must change neither what it does nor its lines."""

import sys
import traceback
from types import ModuleType

import pytest

from watchline.config.constants import with_constants_inlined
from watchline.config.parameters import with_parameters_numbered
from watchline.rig.metering import metered

SOURCES = {
    "board": "def const(value):\n    return value\n",
    "board.sizes": """
from board import const
LOW = const(-3)  # ± nothing
HIGH = const(
    LOW * LOW
)
SHOWN = const("é")
class Box: pass
""",
    "board.shelf": "from board.sizes import Box\n",
    "board.app": """
from board import const, sizes
from board.shelf import Box
from board.sizes import (
    HIGH as TOP,
    LOW,
    SHOWN,
)
def scaled(number: int, by: "Box" = LOW, label="ü", error=0):
    '''A docstring.'''
    try:
        1 // number
    except ZeroDivisionError as error:
        return [number * by for by in range(TOP) if by % 2]
    while number > 2:
        number -= 1
    else:
        inner = lambda by: by + number
    return LOW**2, sizes.HIGH, f"{SHOWN}{label}", inner(by), Box.__name__
def run():
    yield scaled(0)
    yield scaled(5, label="ß")
    yield scaled(None)
""",
}
SOURCES = {name: text.encode() for name, text in SOURCES.items()}


def results_of(sources, monkeypatch, **names):
    """What `run` yields, and the lines of the error that ends it."""
    for name, text in sources.items():
        monkeypatch.setitem(sys.modules, name, module := ModuleType(name))
        vars(module).update(names, Box=None)
        exec(compile(text, name, "exec"), vars(module))
    results = []
    with pytest.raises(TypeError) as failure:
        results.extend(module.run())
    return results, [frame.lineno for frame in traceback.extract_tb(failure.tb)[1:]]


def test_fewer_names_give_the_same_results_and_lines(monkeypatch):
    slim = with_parameters_numbered(with_constants_inlined(SOURCES))
    assert results_of(slim, monkeypatch) == results_of(SOURCES, monkeypatch)
    for name in (b"LOW", b"HIGH", b"TOP", b"number"):
        assert name not in slim["board.app"] + slim["board.sizes"]


def test_counting_calls_give_the_same_results_and_lines(monkeypatch):
    counts, counting = [], {name: metered(text) for name, text in SOURCES.items()}
    found = results_of(counting, monkeypatch, _work=lambda nodes: not counts.append(nodes))
    assert found == results_of(SOURCES, monkeypatch)
    assert len(counts) > 9 + 4 + 3  # the comprehension's tests and results, and the loop's turns
