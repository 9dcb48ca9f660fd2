"""Phrases that several commands share."""

from collections.abc import Sequence


def listed(items: Sequence[str], most: int = 6) -> str:
    """The first few items, and how many more there are."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


def cameras_named(names: Sequence[str]) -> str:
    return f"camera{'s' * (len(names) != 1)} {listed([repr(name) for name in names])}"
