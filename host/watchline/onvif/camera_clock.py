"""A camera's own idea of UTC, by which a token is dated however wrong it is."""

import asyncio
from contextlib import suppress
from datetime import datetime, timedelta
from email.utils import parsedate

from watchline.onvif.transport import SoapReply

_FIELDS = ("Date/Year", "Date/Month", "Date/Day", "Time/Hour", "Time/Minute", "Time/Second")
_LAST_YEAR = 9000
_JUMP = timedelta(seconds=3)


class CameraClock:
    """`has_jumped` is whether its last reading was far from what was expected."""

    def __init__(self) -> None:
        self.is_known = self.has_jumped = False
        self._read, self._read_s = datetime(1970, 1, 1), asyncio.get_running_loop().time()

    def now(self) -> datetime:
        return self._read + timedelta(seconds=asyncio.get_running_loop().time() - self._read_s)

    def set_from(self, reply: SoapReply, asked_s: float) -> None:
        """Take the reply to GetSystemDateAndTime."""
        was = self.now()
        if told := _time_in(reply):
            self._read, self.is_known = told + timedelta(seconds=0.5), True  # it rounds down
            self._read_s = (asked_s + asyncio.get_running_loop().time()) / 2
        self.has_jumped = abs(self.now() - was) > _JUMP


def _time_in(reply: SoapReply) -> datetime | None:
    """A camera that wants a login even for its clock still dates its refusal."""
    utc = None if reply.content is None else reply.content.find(".//UTCDateTime")
    stated = None if utc is None else [utc.findtext(field, "") for field in _FIELDS]
    with suppress(ValueError, OverflowError, IndexError):
        year, month, day, hour, minute, second = map(
            int, (stated or parsedate(reply.date) or ())[:6]
        )
        if year <= _LAST_YEAR:
            return datetime(year, month, day, hour, minute, min(second, 59))
    return None
