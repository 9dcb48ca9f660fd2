"""How late the boards' steps were, by their own health."""

from collections import defaultdict

from watchline_core.typedefs import Report


class Lateness:
    def __init__(self) -> None:
        self._healths: dict[tuple[str, int], list[tuple[float, int]]] = defaultdict(list)

    def take(self, camera: str, report: Report, t_s: float) -> None:
        if "health" in report:
            self._healths[camera, report["boot"]].append((t_s, report["health"]["late_ms"]))

    def worst_ms(self, from_s: float) -> int | None:
        """A health speaks of the time since the last but one, which must not be before `from_s`."""
        return max(
            (
                late_ms
                for healths in self._healths.values()
                for (since_s, _), (_, late_ms) in zip(healths, healths[2:], strict=False)
                if since_s >= from_s
            ),
            default=None,
        )
