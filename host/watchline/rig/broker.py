"""The rig's own MQTT broker: amqtt on loopback, in a process of its own."""

import asyncio
import socket
import subprocess
import sys
from typing import TYPE_CHECKING, Self

from watchline.io.errors import WatchlineError

if TYPE_CHECKING:
    from watchline.rig.sandbox import Sandbox

HOST = "127.0.0.1"


class EmbeddedBroker:
    def __init__(self, sandbox: "Sandbox") -> None:
        self._sandbox = sandbox
        self._process: subprocess.Popen[bytes] | None = None
        with socket.create_server((HOST, 0)) as probe:
            self.port: int = probe.getsockname()[1]

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        log = self._sandbox.folder / "broker.log"
        with log.open("wb") as errors:
            self._process = self._sandbox.spawn(
                [sys.executable, "-m", __name__, str(self.port)],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=errors,
            )
        assert self._process.stdout
        with self._process.stdout as output:
            is_up = output.readline()
        if not is_up:
            self.stop()
            cause = log.read_text(errors="replace").strip().rpartition("\n")[2]
            raise WatchlineError(f"the embedded broker did not start: {cause}. Try --broker.")

    def stop(self) -> None:
        if self._process:
            self._process.kill()
            self._process.wait()
            self._process = None


async def _serve(port: int) -> None:
    from amqtt.broker import Broker

    config = {
        "listeners": {"default": {"type": "tcp", "bind": f"{HOST}:{port}"}},
        "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
    }
    await Broker(config).start()
    print("up", flush=True)
    await asyncio.Event().wait()


if __name__ == "__main__":
    asyncio.run(_serve(int(sys.argv[1])))
