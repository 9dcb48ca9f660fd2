"""Whether decoded CBOR has the shape that `watchline_core.typedefs` gives it."""

from collections.abc import Callable
from functools import cache
from types import UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints, is_typeddict

_Test = Callable[[Any], bool]
_LARGEST = 1 << 32


def has_shape(value: object, shape: object) -> bool:
    """A map may have keys that its type does not name, since later firmware may add some."""
    return _test_for(shape)(value)


@cache
def _test_for(shape: Any) -> _Test:
    if is_typeddict(shape):
        return _map_test(shape)
    origin, parts = get_origin(shape), get_args(shape)
    if origin in (Union, UnionType):
        tests = [_test_for(part) for part in parts]
        return lambda value: any(test(value) for test in tests)
    if origin is list or parts[1:] == (...,):
        item_test = _test_for(parts[0])
        return lambda value: type(value) is list and all(map(item_test, value))
    if origin is tuple:
        tests = [_test_for(part) for part in parts]
        return lambda value: (
            type(value) is list
            and len(value) == len(tests)
            and all(test(item) for test, item in zip(tests, value, strict=True))
        )
    if shape is int:
        return lambda value: isinstance(value, int) and abs(value) < _LARGEST
    kind = int if shape is bool else origin or shape
    return lambda value: isinstance(value, kind)


def _map_test(shape: Any) -> _Test:
    tests = {key: _test_for(part) for key, part in get_type_hints(shape).items()}
    return lambda value: (
        type(value) is dict
        and value.keys() >= shape.__required_keys__
        and all(tests[key](item) for key, item in value.items() if key in tests)
    )
