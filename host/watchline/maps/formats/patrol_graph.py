"""The `.graph` maps of the patrolling benchmarks: a header, then each point and its neighbours."""

from watchline.io.errors import InputError
from watchline.maps.formats.links import Links
from watchline.maps.sketch import Feature, Sketch, number


def read_patrol_graph(text: str, source: str) -> Sketch:
    words = iter(text.split())

    def word(what: str) -> str:
        if (found := next(words, None)) is None:
            raise InputError(f"{source}: it ends before {what}. Is the file whole?")
        return found

    def value(what: str) -> float:
        return number(word(what).replace(",", "."), f"{source}: {what}")

    count, _, _, scale, east_m, north_m = (value("the header") for _ in range(6))
    if scale <= 0:
        raise InputError(f"{source}: the header's fourth number, metres per pixel, must be over 0.")
    sketch, links, pairs = Sketch(source, "metres", metres_per_unit=1.0), Links(), []
    for _ in range(int(count)):
        key = word("the last point")
        what = f"point {key:.20}"
        position = value(what) * scale + east_m, value(what) * scale + north_m
        links.add_node(sketch, key, Feature(source, key, parts=[[position]]))
        for _ in range(int(value(what))):
            pairs.append((key, word(what)))
            word(what), word(what)  # a compass label and a cost, both unreliable
    if next(words, None):
        raise InputError(f"{source}: it goes on after its {count:g} points. Correct the count.")
    for a, b in pairs:
        links.add_link(sketch, a, b, [], Feature(f"{source}: point {a:.20}"))
    return sketch
