"""SOAP 1.2 as the stand-in reads and writes it, with every namespace checked."""

from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError, fromstring

ENVELOPE = "http://www.w3.org/2003/05/soap-envelope"
SCHEMA = "http://www.onvif.org/ver10/schema"
DEVICE = "http://www.onvif.org/ver10/device/wsdl"
MEDIA = "http://www.onvif.org/ver10/media/wsdl"
PTZ = "http://www.onvif.org/ver20/ptz/wsdl"
PATHS = {DEVICE: "/onvif/device_service", MEDIA: "/onvif/media_service", PTZ: "/onvif/ptz_service"}

_ACTION = "{http://www.w3.org/2005/08/addressing}Action"


class SoapFault(Exception):
    """`codes` are ONVIF's subcodes, the widest first."""

    def __init__(self, reason: str, *codes: str) -> None:
        super().__init__(reason)
        self.status = 500 if codes[0] == "ActionNotSupported" else 400
        subcodes = "".join(f"<env:Subcode><env:Value>ter:{code}</env:Value>" for code in codes)
        self.envelope = _envelope(
            f"<env:Fault><env:Code><env:Value>env:{'Sender' if self.status == 400 else 'Receiver'}"
            f"</env:Value>{subcodes}{'</env:Subcode>' * len(codes)}</env:Code>"
            f'<env:Reason><env:Text xml:lang="en">{reason}</env:Text></env:Reason></env:Fault>'
        )


class SoapCall(NamedTuple):
    service: str
    operation: str
    arguments: Element
    header: Element
    names_action: bool

    def argument(self, name: str) -> Element | None:
        return self.arguments.find(f"{{{self.service}}}{name}")

    def text(self, name: str) -> str | None:
        return self.arguments.findtext(f"{{{self.service}}}{name}")

    def response(self, content: str) -> bytes:
        name = f"{self.operation}Response"
        return _envelope(f'<{name} xmlns="{self.service}">{content}</{name}>')


def read_call(path: str, content_type: str, envelope: bytes) -> SoapCall:
    try:
        text = envelope.decode()
        root = None if "<!DOCTYPE" in text else fromstring(text)
    except (ParseError, ValueError):
        root = None
    body = None if root is None else root.find(f"{{{ENVELOPE}}}Body")
    if root is None or root.tag != f"{{{ENVELOPE}}}Envelope" or body is None or len(body) != 1:
        raise SoapFault("This is not a SOAP 1.2 envelope with one request", "WellFormed")
    service, _, operation = body[0].tag.removeprefix("{").partition("}")
    if PATHS.get(service) != path:
        raise SoapFault("This service has another namespace", "Namespace")
    header = root.find(f"{{{ENVELOPE}}}Header")
    header = Element("Header") if header is None else header
    names_action = "action=" in content_type or header.find(_ACTION) is not None
    return SoapCall(service, operation, body[0], header, names_action)


def not_supported() -> SoapFault:
    return SoapFault("Optional action not implemented", "ActionNotSupported")


def invalid(reason: str, code: str) -> SoapFault:
    return SoapFault(reason, "InvalidArgVal", code)


def _envelope(content: str) -> bytes:
    return (
        f'<?xml version="1.0" encoding="UTF-8"?><env:Envelope xmlns:env="{ENVELOPE}" '
        f'xmlns:tt="{SCHEMA}" xmlns:ter="http://www.onvif.org/ver10/error">'
        f"<env:Body>{content}</env:Body></env:Envelope>"
    ).encode()
