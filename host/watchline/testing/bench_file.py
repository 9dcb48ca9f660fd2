"""The bench file: which port each camera's board is on, and what else the bench has."""

import subprocess
from pathlib import Path
from typing import Literal

from pydantic import Field

from watchline.io.errors import WatchlineError
from watchline.io.models import StrictTable, read_model
from watchline.io.syntax import parse_json, parse_toml

_COMMAND_S = 30


class BenchFile(StrictTable):
    """`power` and `angles` are commands, word by word. `site` is relative to the file."""

    format: Literal[1]
    ports: dict[str, str] = Field(min_length=1)
    site: str | None = None
    channel: int = Field(1, ge=1, le=13)
    power: list[str] | None = Field(None, min_length=1)
    angles: list[str] | None = Field(None, min_length=1)


def read_bench(path: Path) -> BenchFile:
    cure = "A bench file has format = 1 and [ports], and may have site, channel, power and angles."
    return read_model(path, BenchFile, _parse, cure)


def _parse(text: str, source: str) -> object:
    """TOML, or the JSON that `rig --ports` writes."""
    data = (parse_json if text.lstrip().startswith("{") else parse_toml)(text, source)
    is_ports = data and all(isinstance(port, str) for port in data.values())
    return {"format": 1, "ports": data} if is_ports else data


def run_command(words: list[str], folder: Path, **values: str) -> str:
    """Run a bench's command with each {name} filled in. No shell reads the values."""
    try:
        command = [word.format(**values) for word in words]
        done = subprocess.run(
            command, cwd=folder, capture_output=True, text=True, timeout=_COMMAND_S
        )
    except (OSError, LookupError, ValueError, subprocess.TimeoutExpired) as error:
        raise WatchlineError(f"the bench's command {words} cannot be run: {error!r}") from None
    if done.returncode:
        raise WatchlineError(f"the bench's command {command} failed: {done.stderr.strip()}")
    return done.stdout
