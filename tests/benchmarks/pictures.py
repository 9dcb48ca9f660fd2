"""What the pictures show on real sites, beside what the plan promises and the judge finds."""

import math
import sys
import tempfile
import tomllib
from collections import Counter, defaultdict
from contextlib import suppress
from pathlib import Path
from random import Random

from benchmarks.measuring import row, table
from benchmarks.own_times import own_tours_s
from filming import simulated_film
from real_sites import real_site_file
from support import ROOT
from watchline.evaluation.limits import limits_of
from watchline.planning import plan
from watchline.planning.result import NoScheduleError
from watchline.planning.slack import slack_s
from watchline.scenario.conditions import Scenario
from watchline.site import site_from_dict

MOTIONS = ("sweep", "step")
SEEDS = range(30)


def plans_of(site):
    """By method, each that the site has."""
    found = {}
    for trajectory in ("df", "sync", "sweep"):
        with suppress(NoScheduleError):
            planned = plan(site, trajectory)
            found.setdefault(planned.method, planned)
    return found


def named_sites(recording):
    """The demo's, and any site files on the command line."""
    looks = "Longest unseen", "Longest without a full look", "Longest intruder", "Least dwell"
    table("Site", "Motion", "Promised", "× the sweep's", "Verdict", *looks, "Still")
    for path in (ROOT / "host" / "watchline" / "examples" / "depot.toml", *map(Path, sys.argv[1:])):
        file, promised_s = tomllib.loads(path.read_text()), {}
        for motion in MOTIONS:
            file.setdefault("defaults", {})["motion"] = motion
            planned = plan(site := site_from_dict(file), "sync")
            promised_s[motion] = planned.dynamic_s
            film = simulated_film(site, planned, recording, Scenario(loss=0.2))
            found = film.findings(file)
            times_s = found.unseen_s, found.unstudied_s, found.moving_s
            row(
                path.stem,
                motion,
                f"{planned.dynamic_s:.2f} s",
                f"{planned.dynamic_s / promised_s['sweep']:.2f}",
                film.outcome.verdict,
                *(f"{time_s:.2f} s" for time_s in times_s),
                f"{found.dwell:.0%}",
                f"{found.still:.0%}",
            )


def random_sites(recording):
    runs, ratios, bounds = defaultdict(list), [], []
    for seed in SEEDS:
        static_s = {}
        for motion in MOTIONS:
            site = site_from_dict(file := real_site_file(seed, motion))
            plans = plans_of(site)
            best_s = min(own_tours_s(site), *(planned.static_s for planned in plans.values()))
            for method, planned in plans.items():
                film = simulated_film(site, planned, recording, Scenario(seed=seed, loss=0.2))
                runs[motion, method].append((planned, film.outcome, film.findings(file)))
                static_s[motion, method] = planned.static_s
                bounds.append(planned.lower_bound_s / best_s)
        ratios += (static_s["step", method] / static_s["sweep", method] for method in plans)
    worst = "Unseen / promised", "Without a full look", "Intruder / promised", "Least dwell"
    table("Motion", "Method", "Runs", "`held`", "Faults in the pictures", *worst, "Least still")
    for (motion, method), its in sorted(runs.items()):
        row(
            motion,
            method,
            len(its),
            sum(outcome.verdict == "held" for _, outcome, _ in its),
            sum(bool(found.faults(p.static_s, p.dynamic_s)) for p, _, found in its),
            f"{max(found.unseen_s / p.static_s for p, _, found in its):.3f}",
            f"{max(found.unstudied_s / p.static_s for p, _, found in its):.3f}",
            "" if method == "df" else f"{max(f.moving_s / p.dynamic_s for p, _, f in its):.3f}",
            f"{min(found.dwell for *_, found in its):.0%}",
            f"{min(found.still for *_, found in its):.0%}",
        )
    print(f"\nA period in steps is at most {max(ratios):.2f} times the sweep's.")
    print(f"The lower bound is at most {max(bounds):.4f} of the quickest motion found.")


def faults_for(site, planned, rng):
    """By name, options of a film in which one camera is at fault."""
    name, spare_s = rng.choice(list(site.cameras)), slack_s(site, planned)
    turned_deg = rng.choice([-1, 1]) * rng.uniform(0.1, 0.8) * site.cameras[name].fov
    yield "Turned by 0.1 to 0.8 of its fov", {"turned_deg": {name: turned_deg}}
    if spare_s < math.inf:
        others = [other for other in site.cameras if other != name]
        yield "Late by 0.99 of the slack", {"late_s": {name: 0.99 * spare_s}}
        yield "Early by 0.99 of the slack", {"late_s": dict.fromkeys(others, 0.99 * spare_s)}
        yield "Late by 1 to 8 times the slack", {"late_s": {name: rng.uniform(1, 8) * spare_s}}


def faulty_fleets(recording):
    counts = defaultdict(Counter)
    for seed in SEEDS:
        site = site_from_dict(file := real_site_file(seed, MOTIONS[seed % 2]))
        *_, planned = plans_of(site).values()
        for fault, options in faults_for(site, planned, Random(seed)):
            film = simulated_film(site, planned, recording, Scenario(seed=seed), **options)
            found, limits = film.findings(file), limits_of(planned)
            is_kept = found.unseen_s <= limits.static_s and found.moving_s <= limits.dynamic_s
            counts[fault][film.outcome.verdict == "held", is_kept] += 1
    table("One camera", "Kept, `held`", "Kept, not `held`", "Lost, not `held`", "Lost, `held`")
    for fault, its in counts.items():
        row(fault, its[True, True], its[False, True], its[False, False], its[True, False])


def main():
    with tempfile.TemporaryDirectory() as folder:
        for measure in (named_sites, random_sites, faulty_fleets):
            measure(Path(folder) / "run.mcap")
            print()


if __name__ == "__main__":
    main()
