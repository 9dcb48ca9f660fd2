"""Who is alive: boards pass on how long ago anybody heard a camera.

A board that misses a camera asks about it in its frames, and those that hear the camera answer in
theirs. If none does, the question goes on from board to board, and word comes back that way for as
long as it is asked.

    an age only ever grows on its way, so word of a camera is never newer than its last frame.

So word that goes round in circles, or comes late or twice, keeps no dead camera alive. It travels
only in frames that are authentic and fresh.
"""

from watchline_core import const
from watchline_core.frame import AGE_MS, ANSWER, FAR, FAR_MS, NEAR, LastHeard
from watchline_core.link import DEAD_AFTER_MS, NEVER_MS, PROBE_MS, SOON_MS, Link

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from watchline_core.typedefs import AgentConfig

_ASK_MS = const(1500)  # of silence, which is two beacons lost
# With no answer for this long, a question goes beyond the boards that hear it.
_OVERDUE_MS = const(3500)
_NEWER_MS = const(400)  # word that is so much newer is passed on at once
# A question is answered, or passed on, for this long after it was last renewed.
_REPEAT_MS = const(2000)
_STALE_MS = (255 - FAR) * FAR_MS  # a frame can carry no question that is older
_INSIST_MS = const(500)
_EARLY_MS = const(1000)  # an answer is hurried this much before word that is passed on
_MAX_QUESTIONS = const(8)


class _Query:
    """It is remembered for a while after it lapses, so that its echo cannot renew it."""

    def __init__(self) -> None:
        self.age_ms = NEVER_MS  # of the word
        self.asked_ms = NEVER_MS  # since a board asked it of everyone
        self.left_ms = 0

    def goes_on(self) -> bool:
        return self.left_ms > 0 and self.asked_ms <= _STALE_MS


class Liveness:
    """Its ages are as of the last `wait`, so word that came since may have a negative one."""

    def __init__(self, config: "AgentConfig", links: dict[int, Link]) -> None:
        self._camera, self._links, self._partners = config["id"], links, config["links"]
        # Word rides on beacons until a camera has been missed for a part of this time.
        self._dead_ms = config.get("dead_ms", DEAD_AFTER_MS)
        self._questions: dict[int, _Query] = {}  # of other boards
        self._insist_ms = 0  # for so long it repeats itself, as an answer is not getting through

    def wait(self, elapsed_ms: int) -> int:
        """Let time pass. Returns how long the next frame can wait."""
        self._insist_ms = max(0, self._insist_ms - elapsed_ms)
        within_ms = SOON_MS if self._insist_ms else NEVER_MS
        for camera in list(self._questions) if self._questions else ():
            question = self._questions[camera]
            question.age_ms = min(question.age_ms + elapsed_ms, NEVER_MS)
            question.asked_ms = min(question.asked_ms + elapsed_ms, NEVER_MS)
            question.left_ms -= elapsed_ms
            if question.left_ms <= -_REPEAT_MS:
                del self._questions[camera]
            elif question.goes_on() and self._is_urgent(self._age_ms(camera)):
                within_ms = min(within_ms, PROBE_MS)
        return within_ms

    def hear(self, word: LastHeard, late_ms: int, unattended_ms: int) -> bool:
        """Take in word that is `late_ms` on its way. Returns whether a frame should go at once."""
        camera, link = word.camera, self._links.get(word.camera)
        theirs_ms = min(word.age * AGE_MS + late_ms, NEVER_MS)
        knows = camera == self._camera or self._hears(camera)
        is_missed = knows and word.kind != ANSWER and self._is_urgent(theirs_ms, _EARLY_MS)
        if is_missed and self._is_urgent(theirs_ms):
            self._insist_ms = _INSIST_MS + unattended_ms
        if camera == self._camera:
            return self._insist_ms > 0
        was_ms = self._age_ms(camera)
        age_ms = theirs_ms - unattended_ms if theirs_ms < NEVER_MS else NEVER_MS
        if link:
            link.word_ms = min(link.word_ms, age_ms)
            link.answer_ms = min(link.answer_ms, age_ms if word.kind == ANSWER else NEVER_MS)
        question = self._questions.get(camera)
        if not question and (word.kind >= FAR or (word.kind == NEAR and knows)):
            question = self._admit(camera, min(age_ms, was_ms))
        if not question:
            return False
        is_newer = age_ms + _NEWER_MS <= was_ms and 3 * was_ms >= self._dead_ms
        is_news = is_newer or not question.goes_on()
        question.age_ms = min(question.age_ms, age_ms)
        asked_ms = (word.kind - FAR) * FAR_MS + late_ms - unattended_ms
        if word.kind >= FAR and asked_ms < question.asked_ms:
            question.asked_ms, question.left_ms = asked_ms, _REPEAT_MS + unattended_ms
        elif word.kind == NEAR and knows:
            question.left_ms = _REPEAT_MS + unattended_ms
        if knows:
            return is_missed
        return is_news and question.goes_on() and min(age_ms, was_ms) < self._dead_ms

    def to_tell(self, late_ms: int) -> list[LastHeard]:
        """Its own questions, and those that it answers or passes on. The newest word is first."""
        kinds = {}
        for camera, question in self._questions.items():
            if question.left_ms > 0 and self._hears(camera):
                kinds[camera] = ANSWER
            elif question.goes_on():
                kinds[camera] = FAR + _steps(min(question.asked_ms + late_ms, _STALE_MS), FAR_MS)
        for camera, link in self._links.items():
            # Relays matter only while a partner is missing, and may well be out of range.
            if _is_overdue(link) and any(_is_overdue(self._links[c]) for c in self._partners):
                kinds[camera] = FAR
            elif link.silent_ms >= _ASK_MS and camera not in kinds:
                kinds[camera] = NEAR
        words = []
        for camera, kind in kinds.items():
            age_ms = min(self._age_ms(camera) + late_ms, NEVER_MS)
            words.append(LastHeard(camera, kind, _steps(age_ms, AGE_MS)))
        if len(words) > 1:
            words.sort(key=lambda word: (word.age, word.camera))
        return words

    def _is_urgent(self, age_ms: int, early_ms: int = 0) -> bool:
        return self._dead_ms // 2 - early_ms <= age_ms < self._dead_ms

    def _hears(self, camera: int) -> bool:
        link = self._links.get(camera)
        return link is not None and link.is_known() and link.silent_ms < _ASK_MS

    def _age_ms(self, camera: int) -> int:
        """A link's silence began at the start, if the camera has not been heard since."""
        question, link = self._questions.get(camera), self._links.get(camera)
        if link:
            return link.unheard_ms() if link.is_known() else link.word_ms
        return question.age_ms if question else NEVER_MS

    def _admit(self, camera: int, age_ms: int) -> _Query | None:
        """Where there is no room, the camera that has been missed longest gives way."""
        questions = self._questions
        if len(questions) >= _MAX_QUESTIONS:
            oldest_ms, oldest = max((self._age_ms(other), other) for other in questions)
            if oldest_ms <= age_ms:
                return None
            del questions[oldest]
        questions[camera] = _Query()
        return questions[camera]


def _is_overdue(link: Link) -> bool:
    return min(link.silent_ms, link.answer_ms) >= _OVERDUE_MS


def _steps(age_ms: int, step_ms: int) -> int:
    """Rounded up."""
    return (max(0, age_ms) + step_ms - 1) // step_ms
