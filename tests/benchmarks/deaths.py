"""The time that `watchline plan` takes to give slack and deaths, and that contingencies take."""

import tempfile
from pathlib import Path

from benchmarks.measuring import timed
from benchmarks.shapes import ring_of
from random_sites import shaped_site
from rigging import answer
from support import write_site
from watchline.planning import plan
from watchline.planning.contingency import contingencies
from watchline.planning.slack import slack_s
from watchline.site.advice import blind_after_death_m


def main(folder):
    site = ring_of(10_000)
    time_s = timed(slack_s, site, plan(site, "sync"))[1] + timed(blind_after_death_m, site)[1]
    print(f"10,000 cameras, slack and the ground left blind: {time_s:.2f} s", flush=True)
    for count in (64, 300, 1000):
        site_file = write_site(ring_of(count), folder)
        _, time_s = timed(answer, "plan", site_file, "--trajectory", "sync", "--explain")
        print(f"{count:,} cameras, the whole command with --explain: {time_s:.0f} s", flush=True)
    for shape, count in (("tree", 128), ("mesh", 24), ("mesh", 96), ("mesh", 128)):
        site = shaped_site(shape, 1, count)
        found, time_s = timed(contingencies, site, plan(site, "sync"))
        print(f"{shape} of {count}: {len(found)} contingencies in {time_s:.0f} s", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
