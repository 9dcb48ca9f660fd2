"""Saves the logbook's rows to a history that may be moved away or restored at any moment."""

import secrets
from collections.abc import Mapping

from watchline.history.store import History, Judged, PastLapse

_MARK = "last save"


class Keeper:
    """The logbook numbers its rows from 1. In the file they follow those that are there."""

    def __init__(self, history: History) -> None:
        self._history = history
        self._mark = ""
        self._lapse_offset = self._judged_offset = 0
        self._first_lapse = 1  # that may still be saved
        self._last: Judged | None = None
        self._lost: Judged | None = None  # what an earlier file has of the row that still grows

    def save(
        self, lapses: list[PastLapse], judged: list[Judged], notes: Mapping[str, object]
    ) -> None:
        if self._history.notes().get(_MARK) != self._mark:
            last_lapse, self._judged_offset = self._history.last_ids()
            self._lapse_offset, self._lost = last_lapse + 1 - self._first_lapse, self._last
        mark = secrets.token_hex(8)
        self._history.save(
            [row._replace(id=row.id + self._lapse_offset) for row in lapses],
            map(self._placed, judged),
            {**notes, _MARK: mark},
        )
        self._mark, self._last = mark, judged[-1] if judged else self._last
        self._first_lapse = max([self._first_lapse, *(row.id + row.ended for row in lapses)])

    def _placed(self, row: Judged) -> Judged:
        """This file lacks the lapses that went to the earlier one, so it must lack their time."""
        from_s = self._lost.until_s if self._lost and self._lost.id == row.id else row.from_s
        return Judged(row.id + self._judged_offset, from_s, row.until_s)
