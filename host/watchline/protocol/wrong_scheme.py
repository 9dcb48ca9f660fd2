"""Find out whether a broker speaks TLS where its URL says that it does not, or the reverse.

The probes carry no login.
"""

import asyncio
import ssl
from contextlib import closing, suppress

from watchline.protocol.broker import Broker

_PATIENCE_S = 2.0
_CONNECT = b"\x10\x0c\x00\x04MQTT\x04\x02\x00\x05\x00\x00"  # a clean session, with no name
_CONNACK = b"\x20\x02"  # whether it accepts or refuses


async def wrong_scheme(broker: Broker) -> str | None:
    """The mistake and its cure, if the port answers to the other scheme."""
    if not await speaks_other_scheme(broker.host, broker.port, tls=bool(broker.ca)):
        return None
    address = str(broker).partition("://")[2]
    if broker.ca:
        return f"this port does not speak TLS. Write mqtt://{address}, or name a TLS port."
    return f"this port speaks TLS. Write mqtts://{address}."


async def speaks_other_scheme(host: str, port: int, *, tls: bool) -> bool:
    with suppress(OSError, EOFError, UnicodeError):
        async with asyncio.timeout(_PATIENCE_S):
            return await (_speaks_plain_mqtt if tls else _speaks_tls)(host, port)
    return False


async def _speaks_plain_mqtt(host: str, port: int) -> bool:
    reader, writer = await asyncio.open_connection(host, port)
    with closing(writer):
        writer.write(_CONNECT)
        return await reader.readexactly(len(_CONNACK)) == _CONNACK


async def _speaks_tls(host: str, port: int) -> bool:
    """With no authority to trust, a handshake ends as soon as a certificate has come."""
    trusts_nobody = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    try:
        await asyncio.open_connection(host, port, ssl=trusts_nobody)
    except ssl.SSLCertVerificationError:
        return True
    return False
