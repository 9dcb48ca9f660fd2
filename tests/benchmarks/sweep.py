"""What a guarded sweep costs, on the named sites that have no rendezvous."""

from benchmarks.measuring import row, table
from benchmarks.shapes import SITES
from watchline.planning import NoScheduleError, plan


def main():
    table("Site", "Cameras", "Dynamic time", "Against the static optimum")
    for name, make in SITES.items():
        site = make()
        try:
            found = plan(site, "sync", ideal=True)
        except NoScheduleError as error:
            row(name, len(site.cameras), "proved impossible" if error.proved else "none found", "")
            continue
        if found.method == "sweep":
            ratio = found.dynamic_s / plan(site, "df", ideal=True).static_s
            row(name, len(site.cameras), f"{found.dynamic_s:.1f} s", f"{ratio:.2f}")


if __name__ == "__main__":
    main()
