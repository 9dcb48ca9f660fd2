"""What an import has to tell: what it took, what it changed, and what deserves a look."""

from dataclasses import dataclass, field


@dataclass
class ImportReport:
    """`steps` are what was done, each with the metres that it added to the length as drawn."""

    drawn_m: float = 0.0
    taken: list[str] = field(default_factory=list)
    steps: list[tuple[str, float]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def step(self, what: str, count: int, length_m: float) -> None:
        added_m = length_m - self.drawn_m - sum(m for _, m in self.steps)
        if count or abs(added_m) >= 0.05:
            self.steps.append((what.format(f"{count:,}"), added_m))
