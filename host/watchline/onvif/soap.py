"""SOAP envelopes, written from templates and read within limits.

A reply is read by its elements' local names, as cameras misspell namespaces and leave them out.
"""

import re
from typing import NamedTuple, NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

DEVICE = "http://www.onvif.org/ver10/device/wsdl"
MEDIA = "http://www.onvif.org/ver10/media/wsdl"
PTZ = "http://www.onvif.org/ver20/ptz/wsdl"

_MOST_DEPTH, _MOST_ELEMENTS = 32, 10_000
_LARGEST_NUMBER = 1e9
_ESCAPES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}
    | {space: f"&#{ord(space)};" for space in "\t\n\r"}
)
_UNAUTHORISED = re.compile("not ?authori[sz]ed|FailedAuthentication|InvalidSecurity", re.I)
_UNSUPPORTED = re.compile("not ?(supported|implemented)|unsupported", re.I)


class SoapRequest(NamedTuple):
    """`arguments` is XML, in which the prefix `tt` is ONVIF's schema."""

    service: str
    operation: str
    arguments: str = ""
    names_action: bool = True

    @property
    def content_type(self) -> str:
        action = f'; action="{self.service}/{self.operation}"' if self.names_action else ""
        return f"application/soap+xml; charset=utf-8{action}"

    def envelope(self, header: str) -> bytes:
        return (
            '<?xml version="1.0" encoding="UTF-8"?>'
            '<s:Envelope xmlns:s="http://www.w3.org/2003/05/soap-envelope" '
            f'xmlns:tt="http://www.onvif.org/ver10/schema">{header}<s:Body>'
            f'<{self.operation} xmlns="{self.service}">{self.arguments}</{self.operation}>'
            "</s:Body></s:Envelope>"
        ).encode()


class FaultReport(NamedTuple):
    """The camera's own words, with the most exact code last."""

    codes: list[str]
    reason: str

    @property
    def is_unauthorised(self) -> bool:
        return any(map(_UNAUTHORISED.search, [*self.codes, self.reason]))

    @property
    def is_unsupported(self) -> bool:
        return any(map(_UNSUPPORTED.search, [*self.codes, self.reason]))


def escaped(text: str) -> str:
    return text.translate(_ESCAPES)


def read_body(reply: bytes) -> Element:
    """What the envelope's body holds, or a `ValueError` that says what came instead."""
    content = _parse(reply).find("Body/*")
    if content is None:
        raise ValueError("XML that is not SOAP")
    return content


def read_fault(fault: Element) -> FaultReport:
    codes = [*fault.iter("faultcode"), *fault.iter("Value")]
    return FaultReport(
        [(code.text or "").strip().rpartition(":")[2] for code in codes],
        text_at(fault, "Reason/Text") or text_at(fault, "faultstring"),
    )


def text_at(element: Element, path: str) -> str:
    return element.findtext(path, "").strip()


def number(text: str | None) -> float | None:
    """None unless it is a finite number of a size that a camera could mean."""
    try:
        value = float(text or "")
    except ValueError:
        return None
    return value if abs(value) <= _LARGEST_NUMBER else None


def _parse(reply: bytes) -> Element:
    builder, parser = TreeBuilder(), expat.ParserCreate()
    depth = elements = 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth, elements
        depth, elements = depth + 1, elements + 1
        if depth > _MOST_DEPTH or elements > _MOST_ELEMENTS:
            raise ValueError("XML that is too deep or has too many elements")
        builder.start(name.rpartition(":")[2], attributes)

    def end(name: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(name.rpartition(":")[2])

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.buffer_text = builder.data, True
    parser.StartDoctypeDeclHandler = _refuse_doctype  # only there can an entity be declared
    try:
        parser.Parse(reply.decode("utf-8-sig", "replace").strip("\0\t\n\r "), True)
    except expat.ExpatError:
        raise ValueError("something that is not XML") from None
    return builder.close()


def _refuse_doctype(*_: object) -> NoReturn:
    raise ValueError("XML that has a DTD")
