"""TLS to the broker, whose certificate must come from the one authority in the settings."""

import gc
import ssl

from watchline_core import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from watchline_core.typedefs import BrokerSettings


def wrap(connection: "Any", broker: "BrokerSettings") -> "Any":
    """The handshake goes on inside later reads and writes."""
    gc.collect()  # an earlier connection's buffers are freed only with its objects
    context: Any = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.verify_mode = ssl.CERT_REQUIRED
    context.load_verify_locations(cadata=broker["ca"])
    return context.wrap_socket(
        connection, server_hostname=broker["name"], do_handshake_on_connect=False
    )
