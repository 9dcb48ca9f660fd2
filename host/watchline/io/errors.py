"""The two ways a job can end early. Their text is written for the user."""


class WatchlineError(Exception):
    """A check, a guarantee or a board failed. The command line exits with 1."""


class InputError(WatchlineError):
    """A file or an option cannot be used. The command line exits with 2."""
