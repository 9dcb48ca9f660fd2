"""Install the firmware into the slot that is not running, and change over with one last write."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from watchline.config.firmware import BUILD, script_files
from watchline.io.errors import WatchlineError
from watchline.provisioning.image import where_to_fetch
from watchline.provisioning.profiles import Profile, profile_for
from watchline.provisioning.prompt import Prompt

LEAST_MICROPYTHON = (1, 26)
_OURS = b"watchline_board"  # in main.py

Progress = Callable[[int, int], None]  # bytes sent, and bytes to send


@dataclass(frozen=True)
class Installed:
    """`set_aside` are another program's start-up scripts, under their new names."""

    chip: str
    micropython: str
    build: str
    files_sent: int
    set_aside: list[str]


def install(
    board: Prompt, port: str, files: Mapping[str, bytes], own: Profile | None, progress: Progress
) -> Installed:
    machine, version = board.value("sys.implementation._machine, sys.implementation.version[:3]")
    profile, release = profile_for(port, machine, own), ".".join(map(str, version))
    if tuple(version) < LEAST_MICROPYTHON:
        raise WatchlineError(
            f"{port}: it has MicroPython {release}, and Watchline needs 1.26 or later. "
            f"{where_to_fetch([profile])}"
        )
    is_ours = board.value(f"{_OURS!r} in text('/main.py')")
    marker = board.value("text('/slot')")
    slot = running = "b" if marker[:1] == b"b" else "a"
    present = _slot(board, running, files)
    sent = 0
    if present != _digests(files):
        slot = {"a": "b", "b": "a"}[running] if is_ours else running
        copies = {p: f"/{running}/{p}" for p, _ in present.items() & _digests(files).items()}
        sent = _fill(board, slot, files, copies, progress)
        if _slot(board, slot, files) != _digests(files):
            raise WatchlineError(f"{port}: files were damaged on the way. Run this again.")
    if marker != slot.encode():
        _replace(board, port, "/slot", slot.encode())
    set_aside = []
    for name, data in script_files().items():  # main.py comes last
        digest = board.value(f"digest('/{name}')")
        if digest != _digest(data):
            if digest and not is_ours:
                set_aside.append(f"{name}.{digest[:8]}")
                board.run(f"os.rename('/{name}', '/{set_aside[-1]}')")
            _replace(board, port, f"/{name}", data)
            sent += 1
    return Installed(profile.chip, release, files[BUILD].decode(), sent, set_aside)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _digests(files: Mapping[str, bytes]) -> dict[str, str]:
    return {path: _digest(data) for path, data in files.items()}


def _slot(board: Prompt, slot: str, files: Mapping[str, bytes]) -> dict[str, str | None]:
    """The digests of a slot's packages and build, by path within it."""
    found = {BUILD: board.value(f"digest('/{slot}/{BUILD}')")}
    for package in sorted({path.partition("/")[0] for path in files} - {BUILD}):
        found |= {p[3:]: digest for p, digest in board.digests(f"/{slot}/{package}").items()}
    return found


def _fill(
    board: Prompt,
    slot: str,
    files: Mapping[str, bytes],
    copies: Mapping[str, str],
    progress: Progress,
) -> int:
    """Make a slot hold these files, from `copies` on the board if it can. Returns those sent."""
    present = _slot(board, slot, files)
    for path in present.keys() - files.keys():
        board.run(f"os.remove({f'/{slot}/{path}'!r})")
    due = [path for path in files if present.get(path) != _digest(files[path])]
    sent_bytes, all_bytes = 0, sum(len(files[path]) for path in due if path not in copies)

    def on_sent(count: int) -> None:
        nonlocal sent_bytes
        progress(sent_bytes := sent_bytes + count, all_bytes)

    for path in due:
        if path in copies:
            board.run(f"copy({copies[path]!r}, '/{slot}/{path}')")
        else:
            board.write(f"/{slot}/{path}", files[path], on_sent)
    return sum(path not in copies for path in due)


def _replace(board: Prompt, port: str, path: str, data: bytes) -> None:
    board.write(f"{path}.new", data, lambda _: None)
    if board.value(f"digest('{path}.new')") != _digest(data):
        raise WatchlineError(f"{port}: {path} was damaged on the way. Run this again.")
    board.run(f"os.rename('{path}.new', '{path}')")
