"""JSON has no infinity, and a time that nothing bounds is null everywhere."""

import math
from collections.abc import Mapping
from typing import Any

_SEQUENCES = (list, tuple)


def plain(value: Any) -> Any:
    """A value as JSON can hold it: numbers that are not finite become null."""
    if isinstance(value, float):  # first, as the commonest
        return value if math.isfinite(value) else None
    if isinstance(value, _SEQUENCES):
        return [plain(item) for item in value]
    if isinstance(value, str) or not isinstance(value, Mapping):
        return value
    return {key: plain(item) for key, item in value.items()}
