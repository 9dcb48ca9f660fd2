"""Lets any command's arguments begin with a minus, as in `look SITE -4,-2.5`."""

import re
from typing import Any

from typer.core import TyperCommand, TyperOption

_NEGATIVE = re.compile(r"-\.?\d")  # no option begins so


class MinusCommand(TyperCommand):
    """Such arguments are moved behind a `--`. A mistyped option is still an error."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        counts = {
            flag: option.nargs
            for option in self.get_params(ctx)
            if isinstance(option, TyperOption) and not option.is_flag and not option.count
            for flag in option.opts
        }
        return super().parse_args(ctx, _options_first(args, counts))


def _options_first(words: list[str], value_counts: dict[str, int]) -> list[str]:
    options: list[str] = []
    arguments: list[str] = []
    at = 0
    while at < len(words) and (word := words[at]) != "--":
        end = at + 1 + value_counts.get(word, 0)
        if end > len(words):  # it lacks its value, and must not take the `--` for one
            return options + words[at:]
        is_option = word.startswith("-") and word != "-" and not _NEGATIVE.match(word)
        (options if is_option else arguments).extend(words[at:end])
        at = end
    if not any(map(_NEGATIVE.match, arguments)):
        return words
    return [*options, "--", *arguments, *words[at + 1 :]]
