"""A colour for each camera, the same in plots, pages and overlays."""

from collections import Counter

from watchline.site.model import Site

# As --owner-0 and up in theme.css.
PALETTE = ("#2a78d6", "#eb6834", "#1baf7a", "#eda100", "#e87ba4", "#008300", "#4a3aa7", "#8a6d3b")


def owner_colours(site: Site) -> dict[str, int]:
    """A colour for each camera, unlike its neighbours' and, if possible, unlike theirs."""
    colours: dict[str, int] = {}
    used: Counter[int] = Counter()
    for name in site.cameras:
        near = Counter(colours.get(point) for point in site.edges_at[name])
        further = Counter(
            colours.get(beyond) for point in site.edges_at[name] for beyond in site.edges_at[point]
        )
        colours[name] = min((near[c], further[c], used[c], c) for c in range(len(PALETTE)))[-1]
        used[colours[name]] += 1
    return colours
