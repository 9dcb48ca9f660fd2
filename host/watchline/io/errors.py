"""The two ways a job can end early. Their text is written for the user."""


class WatchlineError(Exception):
    """A check, a guarantee or a board failed. The command line exits with 1."""


class InputError(WatchlineError):
    """A file or an option cannot be used. The command line exits with 2."""


def first_of(failure: BaseException) -> BaseException:
    """What failed first in a group of tasks, however deep."""
    return first_of(failure.exceptions[0]) if isinstance(failure, BaseExceptionGroup) else failure
