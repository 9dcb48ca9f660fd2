"""Time and memory to plan and verify large sites, and the partition beside CVXPY's."""

import numpy as np
from scipy import sparse

from benchmarks.measuring import alone, row, table, timed
from benchmarks.shapes import SHAPES
from watchline.planning import plan
from watchline.planning.partition import partition_among
from watchline.site import scale_of


def planning_s(shape, count, trajectory):
    site = SHAPES[shape](count)
    return min(timed(plan, site, trajectory)[1] for _ in range(3))


def by_cvxpy(site):
    """The largest load."""
    import cvxpy

    numbers = {name: number for number, name in enumerate(site.cameras)}
    lengths = np.array([edge.length_m for edge in site.edges])
    a, b = (
        sparse.csr_matrix(
            (np.ones(len(lengths)), ([numbers[end] for end in ends], range(len(lengths)))),
            (len(numbers), len(lengths)),
        )
        for ends in zip(*((edge.a, edge.b) for edge in site.edges), strict=True)
    )
    taken = cvxpy.Variable(len(lengths))
    loads = a @ taken + b @ (lengths - taken)
    problem = cvxpy.Problem(
        cvxpy.Minimize(cvxpy.sum_squares(loads)), [taken >= 0, taken <= lengths]
    )
    problem.solve(cvxpy.CLARABEL)
    return loads.value.max()


def main():
    table("Site", "Cameras", "`df`", "`sync`", "Partition", "In CVXPY")
    for shape, make in SHAPES.items():
        for count in (100, 1000, 10_000):
            cells = []
            for trajectory in ("df", "sync"):
                time_s, mb = alone(planning_s, shape, count, trajectory)
                cells.append(f"{time_s:.3g} s, {mb:.0f} MB")
            site = make(count)
            mounts = scale_of(site, ideal=True).mounts
            ours = [timed(partition_among, site, mounts) for _ in range(5)]
            theirs = [timed(by_cvxpy, site) for _ in range(5)]
            assert abs(max(ours[0][0].loads_m.values()) - theirs[0][0]) < 0.01
            cells += (f"{min(time_s for _, time_s in runs):.3g} s" for runs in (ours, theirs))
            row(shape, f"{count:,}", *cells)


if __name__ == "__main__":
    main()
