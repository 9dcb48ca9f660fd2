"""The maps that the host and a board exchange and store. docs/protocol.md explains each key.

mypy checks both sides against these. Board code imports them only under TYPE_CHECKING, and this
module is never sent to a board. A key's spelling is part of the protocol, and never changes.
CBOR has no tuples: one arrives as a list of the same items.
"""

from typing import Any, Literal, NotRequired, TypedDict

# What an agent is told.


class EdgeConfig(TypedDict):
    length: NotRequired[int]  # or else the end of its scale
    scale: NotRequired[bytes]
    low: int
    high: int
    start: int
    leads: bool
    colour: int
    far: int
    neighbour: int
    pan_ms: int
    keep: NotRequired[int]  # added by the board, from its saved state


class ShuttleConfig(TypedDict):
    ends: list[int]
    phases: list[int]


class LineConfig(TypedDict):
    place: int
    count: int
    ring: bool
    ends: list[int]
    next: list[int]
    beyond: list[int]
    mends: list[bool]


class SyncConfig(TypedDict):
    lead_s: int
    pins: list[int | None]
    shuttle: ShuttleConfig | None
    track: bytes
    line: LineConfig | None
    period_ms: NotRequired[int]  # only in a replay


class ContingencyConfig(TypedDict):
    mark: int
    place: int
    next: list[tuple[int, int]]  # the id and place of each camera in `links`
    shuttles: bytes


class AgentConfig(TypedDict):
    id: int
    algorithm: str
    slot_ms: int
    colours: int
    speed: int
    edges: list[EdgeConfig]
    links: list[int]
    sync: SyncConfig | None
    key: bytes
    dead_ms: NotRequired[int]
    terms: int  # the config hash
    # Firmware that does not know these patrols beside firmware that does, so the hash omits them.
    relays: NotRequired[list[int]]
    contingency: NotRequired[ContingencyConfig]
    backup: NotRequired[int]  # a hash of those two, over all boards


# What a board stores.


class HeadSettings(TypedDict):
    stops: list[bytes]  # for each edge: where on the track each stop begins, its pan and its tilt
    settle_ms: int
    tolerance_cdeg: int
    baud: NotRequired[int]  # these four for Pelco-D
    address: NotRequired[int]
    tilt_zero_cdeg: NotRequired[int]  # from straight down, where the head's own tilt is 0
    tilt_sign: NotRequired[int]  # 1 if its own tilt grows upward


class MountSettings(TypedDict):
    height: int
    heading_mdeg: int
    turn_rate_mdeg: int
    pans_mdeg: NotRequired[list[int]]  # these two, or else tables, or else head
    sides: NotRequired[list[int]]
    tables: NotRequired[list[bytes]]
    head: NotRequired[HeadSettings]
    pan_range_mdeg: NotRequired[int]  # where it is over 180°


class ServoSettings(TypedDict):
    pin: int
    zero_ns: int
    ns_per_deg: int
    min_ns: int
    max_ns: int
    lead_ns: int
    heading_mdeg: NotRequired[int]  # of a pan that is calibrated


Servos = dict[str, ServoSettings]  # "pan" and "tilt"


class PelcoUnits(TypedDict):
    heading_mdeg: NotRequired[int]  # the bearing at its own pan of 0
    pan_scale: int  # these two in ten-thousandths; negative where it turns left, or tilts down
    tilt_scale: int
    tilt_zero_cdeg: int


class PelcoSettings(TypedDict):
    tx_pin: int
    rx_pin: int
    enable_pin: NotRequired[int]  # none for a transceiver that switches by itself
    units: NotRequired[PelcoUnits]  # of a head that is calibrated


class WifiSettings(TypedDict):
    ssid: str
    password: str


class BrokerSettings(TypedDict):
    address: str
    port: int
    name: str
    ca: bytes
    client: bytes
    user: bytes
    password: bytes
    topic: str
    key: bytes


class RevisionSettings(TypedDict):
    issued_s: int
    site: str
    trajectory: str
    brief: AgentConfig
    mount: MountSettings


class Wiring(TypedDict, total=False):
    """The board's own part of its head: one of these."""

    servos: Servos
    pelco: PelcoSettings


class WiringFile(Wiring):
    format: int


class Settings(WiringFile, RevisionSettings):
    camera: str
    channel: int
    trace: bool
    wifi: WifiSettings | None
    broker: BrokerSettings | None


class StoredSettings(Settings):
    checksum: bytes  # added by the board as it reads the file


class MixedJob(Settings):
    job: Literal["mixed"]
    fresh: bool


class ReplayJob(WiringFile):
    job: Literal["replay"]
    start: tuple[Any, ...]  # the fields of trace.Start
    live: bool


class StateFile(TypedDict):
    format: int
    terms: int
    holds: list[int]
    kept: list[tuple[int, int]]


# What a board says.


class Counters(TypedDict):
    malformed: int
    stranger: int
    forged: int
    replayed: int
    clock_error_ms: int
    links_absent: int
    beacons_heard: int
    beacons_missed: int


class Health(Counters, total=False):
    """The agent's counters, and what the firmware adds to them."""

    heap_bytes: int
    idf_free_bytes: int
    idf_block_bytes: int
    late_ms: int
    stores: int
    unsent: int
    overflows: int
    reset_cause: int
    site: str
    trajectory: str
    refused: int
    unpublished: int
    broker: str
    head: str  # what is wrong with it, where more is known than its state
    head_steady_ms: int


class LinkStatus(TypedDict):
    camera: int
    heard: int  # these two count its last beacons
    missed: int
    silent_ms: int
    dead: bool
    held_down: bool


class WifiStatus(TypedDict):
    ssid: str
    connected: bool
    fault: int  # WLAN.status() after its last try; 0 for none, and -1 for no address
    lost: tuple[int, int] | None  # that status when it last lost the network, and how many s ago


class BrokerStatus(TypedDict):
    address: str
    port: int
    tls: bool
    connected: bool
    fault: str
    lost: tuple[str, int] | None


class Report(TypedDict):
    at: int
    span_ms: int
    samples: NotRequired[list[int]]  # left out of a status
    holds: list[int]
    blind: list[int]
    steady_ms: int
    period_ms: int
    mode: int
    sync: bool
    lost: bool
    # The firmware adds these.
    boot: NotRequired[int]
    count: NotRequired[int]
    fars: NotRequired[list[int]]
    ticket: NotRequired[int]
    health: NotRequired[Health]
    # And these, where the head says where it points.
    head: NotRequired[int]  # its state
    readings: NotRequired[list[int]]  # left out of a status


class _Answer(TypedDict, total=False):
    id: int | None
    error: str
    boot: int  # by MQTT
    ticket: int


class Reply(_Answer, total=False):
    """Each request is answered with a few of these."""

    # status
    camera: str
    issued_s: int
    site: str
    trajectory: str
    terms: int
    backup: int  # 0 where the agent config has none
    links: list[LinkStatus]
    algorithm: str
    heading_mdeg: int
    trace: bool
    firmware: str
    build: str
    tables: int
    heads: list[str]  # the kinds that the firmware drives, besides servos
    health: Health
    report: Report  # empty until the first is made
    # status, by MQTT
    on_trial: bool
    track: bytes
    start_ms: int
    round: tuple[int, ...]  # the epoch's fields, then its dead
    # status, by cable
    micropython: list[int]
    machine: str
    board: bytes
    fault: str
    lent: bool
    failed_starts: int
    reset_cause: int
    checksum: bytes
    holds: list[int]
    # settings, update and crashes
    channel: int
    servos: Servos
    pelco: PelcoSettings
    baud: int
    address: int
    sha256: bytes
    size: int
    crashes: list[str]
    # network and logs. Each is None on a board that was given none.
    wifi: WifiStatus | None
    broker: BrokerStatus | None
    # jog
    to_ns: list[int]
    arrived: bool
    # jog, of a Pelco-D head
    at_cdeg: list[int]
    took_ms: int
    waited_ms: int
    trouble: str
    # harness_feed, in a replay
    fed: int
    hungry: bool
    results: list[tuple[int, bytes, tuple[int, int]]]
    # harness_feed, in a mixed fleet
    at: int
    items: list[tuple[int, int, bytes]]


class TapReply(_Answer, total=False):
    report: bytes  # in its envelope; from older firmware, as CBOR


# What the host asks by cable.


class _Question(TypedDict, total=False):
    id: int


class PlainRequest(_Question):
    do: Literal[
        "status",
        "settings",
        "crashes",
        "network",
        "factory_reset",
        "set_servos",
        "jog_start",
        "harness_start",
        "harness_end",
    ]


class StageRequest(_Question):
    do: Literal["stage"]
    at: int
    data: bytes


class CommitRequest(_Question):
    do: Literal["commit"]
    checksum: bytes


class JogRequest(_Question):
    do: Literal["jog"]
    to_ns: NotRequired[list[int]]  # for servos
    to_cdeg: NotRequired[list[int]]  # for a Pelco-D head: these two, or `read`, or none
    within_cdeg: NotRequired[list[int]]
    read: NotRequired[bool]


class FeedRequest(_Question):
    do: Literal["harness_feed"]
    data: bytes


class TapRequest(_Question):
    do: Literal["tap"]
    has: int
    deaf_to: list[int]
    loss: int


SerialRequest = PlainRequest | StageRequest | CommitRequest | JogRequest | FeedRequest | TapRequest


# What the host asks by MQTT.


class Token(_Question, total=False):
    """What a command must quote from a recent report."""

    boot: int
    ticket: int
    count: int


class StatusCommand(Token):
    do: Literal["status", "logs"]


class SteerCommand(Token):
    do: Literal["steer"]
    how: tuple[int, int, int, int]  # the arguments of Agent.steer


class StageCommand(Token):
    do: Literal["stage"]
    revision: RevisionSettings


class CommitCommand(Token):
    do: Literal["commit"]
    issued_s: int


class TraceCommand(Token):
    do: Literal["trace"]
    on: bool


class EndTrialCommand(Token):
    do: Literal["end_trial"]
    keep: bool


class UpdateCommand(Token):
    do: Literal["update"]
    step: Literal["probe", "write", "activate"]
    path: NotRequired[str]
    at: NotRequired[int]
    data: NotRequired[bytes]
    files: NotRequired[dict[str, bytes]]


Command = (
    StatusCommand
    | SteerCommand
    | StageCommand
    | CommitCommand
    | TraceCommand
    | EndTrialCommand
    | UpdateCommand
)
