"""Parse XML within limits, with no entities, and with prefixes dropped from its names."""

import re
from xml.etree.ElementTree import Element, TreeBuilder
from xml.sax import ContentHandler, SAXParseException
from xml.sax.xmlreader import AttributesImpl

from defusedxml import DefusedXmlException, sax

from watchline.io.errors import InputError
from watchline.io.files import decode
from watchline.maps.sketch import ENCODING_CURE

MAX_DEPTH = 100
MAX_ELEMENTS = 2_000_000


def parse_xml(data: bytes, source: str, encoding: str | None) -> Element:
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["'](?!utf)([\w.-]+)""", data[:200], re.I)
    code_page = encoding or (declared[1].decode() if declared else None)
    text = decode(data, source, code_page, ENCODING_CURE)
    text = re.sub(r"\A\s*<\?xml[^>]*>", lambda found: "\n" * found[0].count("\n"), text, count=1)
    if text.count("<") - text.count("</") > MAX_ELEMENTS:
        raise InputError(f"{source}: more than {MAX_ELEMENTS:,} elements. Cut it down to one site.")
    handler = _Builder(source)
    try:
        sax.parseString(text.encode(), handler)
    except DefusedXmlException:
        raise entities_error(source) from None
    except SAXParseException as error:
        raise InputError(
            f"{source}: line {error.getLineNumber()}: not valid XML: {error.getMessage()}. "
            "Correct it there, or export it again."
        ) from None
    return handler.tree.close()


def entities_error(source: str) -> InputError:
    return InputError(
        f"{source}: it declares XML entities or refers to other files, and those are not "
        "expanded. Remove its <!DOCTYPE>, or export it again."
    )


class _Builder(ContentHandler):
    """Namespaces are not looked up, since map programs use prefixes that they never declare."""

    def __init__(self, source: str) -> None:
        super().__init__()
        self.tree, self._source, self._depth = TreeBuilder(), source, 0

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise InputError(f"{self._source}: nested more than {MAX_DEPTH} deep. Flatten it.")
        self.tree.start(name.rpartition(":")[2], dict(attrs.items()))

    def endElement(self, name: str) -> None:
        self._depth -= 1
        self.tree.end(name.rpartition(":")[2])

    def characters(self, content: str) -> None:
        self.tree.data(content)
