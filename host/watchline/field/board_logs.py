"""What a board remembers of its troubles, asked by cable or through the broker."""

from dataclasses import dataclass

from watchline.field.board_network import BoardNetwork, network_by_cable, network_of
from watchline.field.camera_status import last_reset
from watchline.protocol.serial_port import BoardPort
from watchline_core.typedefs import Reply


@dataclass(frozen=True)
class BoardLogs:
    """`network` is None for a board that does not patrol."""

    crashes: list[str]
    safe_mode: str | None
    last_reset: str
    network: BoardNetwork | None

    def to_dict(self) -> dict[str, object]:
        return vars(self) | {"network": self.network and self.network.to_dict()}


def logs_by_cable(board: BoardPort) -> BoardLogs:
    status, crashes = board.status(), board.ask({"do": "crashes"})["crashes"]
    reset, network = last_reset(status["reset_cause"]), network_by_cable(board, status)
    return BoardLogs(crashes, status["fault"] or None, reset, network)


def logs_of(status: Reply, logs: Reply) -> BoardLogs:
    """From the answers to these two commands. A board in safe mode is off the network."""
    reset = last_reset(status["health"]["reset_cause"])
    return BoardLogs(logs["crashes"], None, reset, network_of(logs))
