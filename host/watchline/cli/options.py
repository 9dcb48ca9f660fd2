"""The arguments and options that several commands take."""

import math
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from watchline_core.paper_algorithms import ALGORITHMS

Algorithm = StrEnum("Algorithm", list(ALGORITHMS))  # type: ignore[misc]


def option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


def finite(value: float | None) -> float | None:
    if value is not None and not math.isfinite(value):
        raise typer.BadParameter("it must be a finite number.")
    return value


def number(metavar: str, least: float, most: float | None, text: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, min=least, max=most, callback=finite, help=text)


SiteArgument = Annotated[Path, typer.Argument(metavar="SITE", help="A TOML or JSON site file.")]
PortArgument = Annotated[str, typer.Argument(metavar="PORT", help="The board's serial port.")]
BrokerOption = Annotated[
    str | None, option("URL", "mqtt[s]://HOST:PORT. Left out, the one that last worked.")
]
FirmwareOption = Annotated[Path | None, option("FOLDER", "Its source, if not the installed one.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
ProfileOption = Annotated[
    Path | None, option("FILE", "A pin profile, if not the chip's shipped one.")
]
RangeOption = Annotated[
    float | None,
    number("M", 0, None, "The radios' range: boards further apart do not hear.", "--range"),
]
YesOption = Annotated[bool, typer.Option("--yes", "-y", help="Do not ask first.")]
