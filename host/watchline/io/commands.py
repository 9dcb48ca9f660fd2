"""Commands for the user to paste into a shell."""

import shlex
from collections.abc import Sequence


def command(program: str, arguments: Sequence[object], *options: object) -> str:
    words, rest = list(map(str, arguments)), list(map(str, options))
    looks_like_option = any(word.startswith("-") for word in words)
    return f"{program} {shlex.join([*rest, '--', *words] if looks_like_option else words + rest)}"
