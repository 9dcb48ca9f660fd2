"""How a camera fails. The text is a clause about "it", with no camera's name and no secret."""

from watchline.io.errors import WatchlineError


class OnvifError(WatchlineError):
    """It did not answer, or answered nonsense. That may pass."""


class OnvifRefusal(OnvifError):
    """This will not pass by itself. The text names the cause and the cure."""


class RejectedRequest(OnvifError):
    """It answered with a SOAP fault, an HTTP error or anything else but the response."""

    def __init__(self, text: str, *, is_unsupported: bool = False) -> None:
        super().__init__(text)
        self.is_unsupported = is_unsupported
