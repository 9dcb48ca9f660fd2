"""The time that `watchline plan` takes on `sync` rings to give slack and deaths."""

import tempfile
from pathlib import Path

from benchmarks.measuring import timed
from benchmarks.shapes import ring_of
from rigging import answer
from support import write_site
from watchline.planning import plan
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


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
