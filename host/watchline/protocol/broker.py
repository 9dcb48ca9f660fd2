"""Where a broker is, and how the host and the boards prove themselves to it."""

import socket
import ssl
from collections.abc import Mapping
from dataclasses import dataclass, field

from watchline.io.errors import InputError, WatchlineError
from watchline.protocol.keys import broker_password, broker_user

Login = tuple[str, str]  # a name and its password


@dataclass(frozen=True)
class Broker:
    """`ca` is the one authority that is trusted, as DER; it is empty without TLS.

    On a broker whose users Watchline did not make, `login` is the host's. `board_logins` are by
    camera, and the one under None is for all the others.
    """

    host: str
    port: int
    ca: bytes = field(default=b"", repr=False)
    login: Login | None = field(default=None, repr=False)
    board_logins: Mapping[str | None, Login] = field(default_factory=dict, repr=False, hash=False)
    address: str | None = None  # the numeric one, where it need not be looked up

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.ca else 'mqtt'}://{host}:{self.port}"

    def login_for(self, site: str, site_key: bytes, camera: str | None) -> Login:
        """A board's name and password, or with None the host's."""
        if not self.login:
            user = broker_user(site, camera)
            return user, broker_password(site_key, user)
        if login := self.login if camera is None else self.board_login(camera):
            return login
        raise InputError(
            f"camera {camera!r} has no login of its own at the broker, and with the host's a "
            "stolen board could pause every camera. Put a `user` and a `password` under [boards] "
            "in the secrets file, both other than those under [broker]."
        )

    def board_login(self, camera: str) -> Login | None:
        """The one given for it, unless that has the host's name or password."""
        login = self.board_logins.get(camera) or self.board_logins.get(None)
        if login and self.login and (login[0] == self.login[0] or login[1] == self.login[1]):
            return None
        return login

    def tls_context(self) -> ssl.SSLContext | None:
        return ssl.create_default_context(cadata=self.ca) if self.ca else None

    def numeric_address(self) -> str:
        """Boards are given this, since a name lookup would stall them."""
        try:
            return self.address or socket.gethostbyname(self.host)
        except (OSError, UnicodeError) as error:
            raise WatchlineError(f"the broker {self.host!r} has no address: {error}.") from None
