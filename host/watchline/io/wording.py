"""Phrases that several commands share."""

import difflib
import math
from collections.abc import Collection, Iterable, Sequence

from watchline.io.errors import InputError

_LONGEST_QUOTE = 300


def listed(items: Sequence[str], most: int = 6) -> str:
    """The first few items, and how many more there are."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


def quoted(names: Sequence[str], most: int = 6) -> str:
    return listed([f"{name!r:.70}" if name else "one with no name" for name in names], most)


def named(noun: str, names: Sequence[str]) -> str:
    return f"{noun}{'s' * (len(names) != 1)} {quoted(names)}"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def percent(share: float, places: int = 1) -> str:
    """Rounded down, so that only all is 100%."""
    steps = 10**places
    return "100%" if share == 1 else f"{math.floor(100 * steps * share) / steps:.{places}f}%"


def quantity(value: float, unit: str, if_infinite: str) -> str:
    return f"{value:.2f} {unit}" if value < math.inf else if_infinite


def suggest(word: str, known: Iterable[str], otherwise: str) -> str:
    """A sentence that offers the nearest known word, or else `otherwise`."""
    folded = {name.casefold(): name for name in known}
    near = difflib.get_close_matches(word.strip().casefold(), folded, n=1)
    return f"Did you mean {folded[near[0]]!r}?" if near else otherwise


def known_camera(source: object, name: str, cameras: Collection[str]) -> str:
    """The name, or an `InputError` that begins with the file or option it came from."""
    if name not in cameras:
        cure = suggest(name, cameras, "Name one of the site's cameras.")
        raise InputError(f"{source}: the site has no camera {name!r}. {cure}")
    return name


def plain_line(text: str) -> str:
    """What a camera said, made fit to end a sentence in a terminal."""
    return "".join(c if c.isprintable() else " " for c in text[:_LONGEST_QUOTE]).rstrip(". ")
