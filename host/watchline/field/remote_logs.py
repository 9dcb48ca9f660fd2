"""Ask a board for its logs through the broker."""

from watchline.field.board_logs import BoardLogs, logs_of
from watchline.field.camera_status import last_reset
from watchline.field.fleet import PATIENCE_S, FieldFleet
from watchline.field.overheard import broker_faults, survey_and_overhear
from watchline.io.errors import WatchlineError

_BY_CABLE = "`watchline logs PORT` asks by cable."


async def logs_by_broker(fleet: FieldFleet, camera: str) -> BoardLogs:
    answers, overheard = await survey_and_overhear(fleet, fleet.named([camera]))
    if not (status := answers.get(camera)):
        fault = broker_faults(answers, overheard).get(camera)
        cause = fault or "It is off, in safe mode, or off the network."
        raise WatchlineError(f"camera {camera!r} does not answer. {cause} {_BY_CABLE}")
    try:
        return logs_of(status, await fleet.link.ask(camera, {"do": "logs"}, PATIENCE_S))
    except WatchlineError as error:
        if "unknown request" not in str(error):
            raise
        reset = last_reset(status["health"]["reset_cause"])
        raise WatchlineError(
            f"camera {camera!r} has firmware that gives its logs only by cable, so run "
            f"`watchline update` first. Its last reset: {reset}."
        ) from None
