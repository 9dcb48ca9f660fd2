"""What a replay found."""

from dataclasses import asdict, dataclass, field


@dataclass(frozen=True)
class Difference:
    """`kind` is border, position or servo. `event` counts the inputs since the board started."""

    camera: str
    kind: str
    event: int
    t_s: float
    text: str
    events: list[str]


@dataclass
class Finding:
    """`traced` is False where the recording had only borders and positions to go by."""

    traced: bool = True
    cameras: set[str] = field(default_factory=set)
    events: int = 0
    borders: int = 0
    positions: int = 0
    tolerance_m: float = 0.0
    gaps: list[str] = field(default_factory=list)
    difference: Difference | None = None

    @property
    def passed(self) -> bool:
        return self.difference is None and self.positions > 0

    def to_dict(self) -> dict[str, object]:
        return {"passed": self.passed, **asdict(self), "cameras": sorted(self.cameras)}
