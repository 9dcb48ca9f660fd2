"""GraphML from networkx, OSMnx and yEd."""

from xml.etree.ElementTree import Element

from watchline.io.errors import InputError
from watchline.maps.attributes import name_in
from watchline.maps.formats.links import Links, curve_of
from watchline.maps.sketch import DEGREES, Feature, Position, Sketch, number, tags_of

_AXES = (("x", "y"), ("lon", "lat"), ("lng", "lat"), ("longitude", "latitude"))


class _Keys:
    """Gives the data of a graph, a node or an edge by name."""

    def __init__(self, root: Element) -> None:
        keys = root.findall("key")
        self._names = {key.get("id"): key.get("attr.name") or key.get("id", "") for key in keys}
        self._defaults = [key for key in keys if key.findtext("default")]

    def of(self, item: Element) -> dict[str, str]:
        defaults = (key for key in self._defaults if key.get("for", "all") in (item.tag, "all"))
        pairs = [(key.get("id", ""), key.findtext("default")) for key in defaults]
        pairs += [(data.get("key", ""), data.text) for data in item.findall("data")]
        return tags_of((self._names.get(key, key).casefold(), text) for key, text in pairs)


def read_graphml(root: Element, source: str) -> Sketch:
    keys, graph = _Keys(root), root.find("graph")
    edges, nodes = list(root.iter("edge")), list(root.iter("node"))
    ends = {edge.get(end) for edge in edges for end in ("source", "target")}
    nodes = [node for node in nodes if node.find("graph") is None or node.get("id") in ends]
    data = [keys.of(node) for node in nodes]
    axes = next((pair for pair in _AXES if any(set(pair) <= set(each) for each in data)), None)
    crs = keys.of(graph).get("crs") if graph is not None else None
    sketch = Sketch(source, "metres" if axes else "nothing", DEGREES if axes in _AXES[1:] else crs)
    links = Links()
    for node, attributes in zip(nodes, data, strict=True):
        key = node.get("id", "")
        place = f"{source}: node {key!r:.70}"
        box = node.find("data//Geometry")
        if axes and set(axes) <= set(attributes):
            x, y = (number(attributes.pop(axis), place) for axis in axes)
        elif not axes and box is not None:
            x, y = _drawn(box, place)
        else:
            raise InputError(f"{place} has no position. Give every node x and y, or lon and lat.")
        name = name_in(attributes, (node.findtext("data//NodeLabel") or "").strip() or key)
        links.add_node(sketch, key, Feature(place, name, attributes, parts=[[(x, y)]]))
    for edge in edges:
        a, b = edge.get("source", ""), edge.get("target", "")
        place = f"{source}: the edge from {a!r:.70} to {b!r:.70}"
        tags = keys.of(edge)
        curve = curve_of(tags.pop("geometry"), place) if "geometry" in tags else []
        if not axes:
            bends = [_drawn(bend, place) for bend in edge.findall("data//Path/Point")]
            curve = [links.position(a, place), *bends, links.position(b, place)]
        links.add_link(sketch, a, b, curve, Feature(place, name_in(tags), tags))
    if root.find(".//hyperedge") is not None:
        raise InputError(f"{source}: hyperedges are not read. Draw them as ordinary edges.")
    links.finish(sketch)
    return sketch


def _drawn(box: Element, place: str) -> Position:
    """The middle of a yEd box, which is given by its top left corner with y running down."""
    x, y, width, height = (number(box.get(key, 0), place) for key in ("x", "y", "width", "height"))
    return x + width / 2, -y - height / 2
