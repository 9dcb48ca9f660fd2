"""What the verifier finds. A place is `distance_m` from the point `a`, on the edge to `b`."""

from dataclasses import dataclass, field

TOLERANCE = 0.05  # a promise counts as kept by a time that is at most this much over it

Place = tuple[float, str, str, float]  # t_s, a, b, distance_m


@dataclass(frozen=True)
class Spot:
    """A place that nobody sees from `from_s` to `until_s`."""

    a: str
    b: str
    distance_m: float
    from_s: float
    until_s: float


@dataclass(frozen=True)
class Verdict:
    """Worst-case detection times in seconds, `math.inf` where some intruder is never seen.

    `escape` is the route of the moving intruder who lasts longest. He moves linearly between its
    places, and by way of the shared point where the edge changes. It is empty where the cameras
    keep no common time.
    """

    static_s: float
    dynamic_s: float
    mean_wait_s: float
    unseen_m: float
    worst_spot: Spot | None
    escape: tuple[Place, ...] = field(repr=False)
