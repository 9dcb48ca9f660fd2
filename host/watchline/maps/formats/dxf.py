"""DXF drawings. GDAL reads the entities; it tells neither the unit nor which layers are off."""

import re
from collections.abc import Iterator

from watchline.io.errors import InputError
from watchline.maps.attributes import name_in
from watchline.maps.formats.gdal import Driver, read_layers
from watchline.maps.formats.geojson import add_shapes
from watchline.maps.sketch import Feature, Sketch, tags_of

# A block is a symbol, so it is read as the point where it is put in, and not as its lines.
_DXF = Driver(
    "DXF",
    ".dxf",
    config={"DXF_INLINE_BLOCKS": "FALSE", "DXF_ENCODING": "UTF-8"},
    skipped=("blocks",),
)
_START = re.compile(r"\s*(999\s*\n.*\n\s*)*0\s*\n\s*SECTION")
_METRES_BY_INSUNITS = {
    "1": 0.0254,
    "2": 0.3048,
    "4": 1e-3,
    "5": 0.01,
    "6": 1.0,
    "7": 1e3,
    "10": 0.9144,
    "14": 0.1,
    "21": 1200 / 3937,
}
_RECORD = r"^ *0 *\n(?:{}) *\n((?: *[1-9]\d* *\n.*\n)+)"  # its type, then codes and values
_LAYER = re.compile(_RECORD.format("LAYER"), re.M)
_DRAFTING_AID = re.compile(
    _RECORD.format("(?:ARC_)?DIMENSION|HATCH|(?:M|MULTI)?LEADER|WIPEOUT|ACAD_TABLE"), re.M
)
_OWN_FIELDS = ("Layer", "PaperSpace", "SubClasses", "Linetype", "EntityHandle", "Text")
_ENTITY = re.compile(_RECORD.format("[A-Z]+"), re.M)
_ESCAPE = re.compile(r"\\U\+((?![Dd][89A-Fa-f]|00[01])[0-9A-Fa-f]{4})")
_INVISIBLE = "invisible"  # the layer that such entities are put on
_FROZEN = 1


def is_dxf(text: str) -> bool:
    return bool(_START.match(text[:4096]))


def code_page_of(data: bytes) -> str | None:
    """That which a drawing from before 2007 names in its header."""
    found = re.search(rb"\$DWGCODEPAGE\s+3\s+ANSI_(\d+)", data[:4096], re.I)
    return f"cp{found[1].decode()}" if found else None


def read_dxf(text: str, source: str) -> Sketch:
    unit = re.search(r"^\s*\$INSUNITS\s*\n\s*70\s*\n\s*(\d+)", text, re.M)
    sketch = Sketch(source, "metres", metres_per_unit=unit and _METRES_BY_INSUNITS.get(unit[1]))
    if unit and unit[1] != "0" and not sketch.metres_per_unit:
        sketch.usual_units = "nothing"
    elif sketch.metres_per_unit not in (None, 1.0):
        sketch.notes.append(
            f"its header says that one unit is {sketch.metres_per_unit:g} m. If not, give --units."
        )
    if not text.rstrip().endswith("EOF"):
        raise InputError(f"{source}: the drawing does not end with EOF. Is the file whole?")
    text, aids = _DRAFTING_AID.subn("", "".join(f"{x.rstrip()}\n" for x in text.split("\n")))
    text = _ESCAPE.sub(lambda code: chr(int(code[1], 16)), _ENTITY.sub(_set_aside, text))
    if aids:
        sketch.notes.append(f"dimensions, hatches, leaders and tables are left out: {aids:,}.")
    layers, sketch.warnings = read_layers(_DXF, {".dxf": text.encode()}, source)
    switched_off, blocks = {*_layers_off(text), _INVISIBLE}, 0
    for place, fields, drawing in (each for layer in layers for each in layer.features(source)):
        layer, block = fields.get("Layer", "0"), fields.get("BlockName")
        tags = {
            k: v for k, v in fields.items() if k not in _OWN_FIELDS and not k.startswith("Block")
        }
        tags |= _attributes(fields.get("BlockAttributes", ""))
        like = Feature(
            place,
            name_in(tags),
            tags,
            layers=(layer, block) if block else (layer,),
            is_hidden=layer.casefold() in switched_off or "PaperSpace" in fields,
            is_label="Text" in fields and not block,
        )
        add_shapes(sketch, drawing, like)
        blocks += bool(block)
    if blocks:
        sketch.notes.append(f"blocks read as points: {blocks:,}. Explode any that is an outline.")
    return sketch


def _attributes(listed: str) -> dict[str, str]:
    """A block's own attributes, which GDAL gives as a tag, a space and a value."""
    return tags_of(each.partition(" ")[::2] for each in listed.split("\n"))


def _codes(record: re.Match[str]) -> dict[str, str]:
    lines = [line.strip() for line in record[1].split("\n")]
    return dict(zip(lines[::2], lines[1::2], strict=False))


def _set_aside(record: re.Match[str]) -> str:
    """The last layer that an entity names is the one that counts."""
    return record[0] + f"8\n{_INVISIBLE}\n" * (_codes(record).get("60") == "1")


def _layers_off(text: str) -> Iterator[str]:
    """A layer is off if its colour is negative."""
    for record in _LAYER.finditer(text):
        codes = _codes(record)
        flags = codes.get("70", "")
        if codes.get("62", "").startswith("-") or (flags.isdecimal() and int(flags[:9]) & _FROZEN):
            yield codes.get("2", "").casefold()
