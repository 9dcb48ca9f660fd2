"""Where a broker is, and how the host and the boards prove themselves to it."""

import socket
import ssl
from dataclasses import dataclass, field

from watchline.io.errors import WatchlineError
from watchline.protocol.keys import broker_password, broker_user


@dataclass(frozen=True)
class Broker:
    """`ca` is the one authority that is trusted, as DER; it is empty without TLS.

    `login` is one name and password for everyone, on a broker whose users Watchline did not make.
    """

    host: str
    port: int
    ca: bytes = field(default=b"", repr=False)
    login: tuple[str, str] | None = field(default=None, repr=False)

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.ca else 'mqtt'}://{host}:{self.port}"

    def login_for(self, site: str, site_key: bytes, camera: str | None) -> tuple[str, str]:
        """A board's name and password, or with None the host's."""
        user = broker_user(site, camera)
        return self.login or (user, broker_password(site_key, user))

    def tls_context(self) -> ssl.SSLContext | None:
        return ssl.create_default_context(cadata=self.ca) if self.ca else None

    def numeric_address(self) -> str:
        """Boards are given this, since a name lookup would stall them."""
        try:
            return socket.gethostbyname(self.host)
        except (OSError, UnicodeError) as error:
            raise WatchlineError(f"the broker {self.host!r} has no address: {error}.") from None
