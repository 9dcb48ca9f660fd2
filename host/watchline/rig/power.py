"""Switch a running rig's boards from another process, by a Unix socket beside its ports file.

A request is one line of JSON, with `on` and `cameras`. The rig answers once it has switched them.
"""

import json
import logging
import os
import select
import socket
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from watchline.io.errors import InputError, WatchlineError
from watchline.io.files import read_text
from watchline.io.syntax import parse_json
from watchline.io.wording import known_camera

_DONE = b"done\n"
_REQUEST_S = 2.0
_PATIENCE_S = 30.0
_LINE_BYTES = 1 << 20

Power = Callable[[Sequence[str], bool], None]


def switch_power(ports_file: Path, on: bool, cameras: Sequence[str] = ()) -> list[str]:
    """Switch these boards, or with none named all. Returns their names."""
    ports = parse_json(read_text(ports_file), str(ports_file))
    if not isinstance(ports, dict) or not all(isinstance(port, str) for port in ports.values()):
        raise InputError(f"{ports_file}: this is not a file that `watchline rig --ports` wrote.")
    names = [known_camera(ports_file, name, ports) for name in dict.fromkeys(cameras)] or [*ports]
    try:
        with socket.socket(socket.AF_UNIX) as rig, _address(_socket_file(ports_file)) as address:
            rig.settimeout(_PATIENCE_S)
            rig.connect(address)
            rig.sendall(json.dumps({"on": on, "cameras": names}).encode() + b"\n")
            answer = rig.recv(len(_DONE))
    except (FileNotFoundError, ConnectionRefusedError):
        raise WatchlineError(
            f"{ports_file}: its rig is not running. Start `watchline rig SITE --ports FILE`."
        ) from None
    except OSError as error:
        raise WatchlineError(f"{ports_file}: its rig does not answer: {error}.") from None
    if answer != _DONE:
        raise WatchlineError(f"{ports_file}: its rig has ended, or has other cameras.")
    return names


@contextmanager
def power_socket(ports_file: Path, power: Power) -> Iterator[None]:
    """Serve `switch_power`, to this user only. Where no socket can be made, it only warns."""
    path = _socket_file(ports_file)
    with ExitStack() as stack:
        server = stack.enter_context(socket.socket(socket.AF_UNIX))
        try:
            if path.is_socket():  # of an earlier rig, whose ports file is replaced too
                path.unlink()
            with _address(path) as address:
                server.bind(address)
            stack.callback(_remove, path, path.stat())
            path.chmod(0o600)
            server.listen()
        except OSError as error:
            text = "warning: %s cannot be made: %s. So `rig-power` will not reach this rig."
            logging.getLogger("watchline").warning(text, path, error.strerror or error)
        else:
            running, ended = map(stack.enter_context, socket.socketpair())
            thread = threading.Thread(target=_serve, args=(server, ended, power), daemon=True)
            thread.start()
            stack.callback(thread.join)
            stack.callback(running.close)
        yield


def _serve(server: socket.socket, ended: socket.socket, power: Power) -> None:
    while ended not in select.select([server, ended], [], [])[0]:
        with suppress(OSError, LookupError, TypeError, ValueError), server.accept()[0] as caller:
            caller.settimeout(_REQUEST_S)
            with caller.makefile("rb") as lines:
                request = json.loads(lines.readline(_LINE_BYTES))
            power(request["cameras"], bool(request["on"]))
            caller.sendall(_DONE)


def _socket_file(ports_file: Path) -> Path:
    return Path(f"{ports_file.resolve()}.power")


@contextmanager
def _address(path: Path) -> Iterator[str]:
    """A socket's address holds only 100 bytes or so, so its folder is reached by a short link."""
    with tempfile.TemporaryDirectory(dir="/tmp") as scratch:
        (link := Path(scratch) / "at").symlink_to(path.parent)
        yield str(link / path.name)


def _remove(path: Path, made: os.stat_result) -> None:
    with suppress(OSError):
        if os.path.samestat(path.stat(), made):  # or a later rig has taken the name
            path.unlink()
