"""Boards that cannot hear commands still report, and their health says what is wrong."""

import asyncio
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress

from watchline.field.fleet import FieldFleet
from watchline.field.network_faults import CONNECTED, HEARS_NOTHING, NetworkState, broker_fault
from watchline.io.wording import named
from watchline_core.typedefs import Reply, Report

_HEALTH_S = 6.0  # every tenth report has it
_LOOK_S = 0.1


async def survey_and_overhear(
    fleet: FieldFleet, cameras: Iterable[str] | None = None
) -> tuple[dict[str, Reply], dict[str, str]]:
    """The answers, and `broker` from the health of each board that reports but does not answer."""
    names = list(fleet.link.cameras if cameras is None else cameras)
    link, pass_on = fleet.link, fleet.link.on_report
    now_s, overheard = asyncio.get_running_loop().time, dict[str, str]()
    began_s, first_heard_s = now_s(), dict[str, float]()

    def take(camera: str, report: Report) -> None:
        first_heard_s.setdefault(camera, now_s())
        if "health" in report:
            overheard[camera] = report["health"].get("broker", "")
        pass_on(camera, report)

    link.on_report = take
    try:
        answers = await fleet.survey(names)
        halfway_s = (began_s + now_s()) / 2  # one that came later has had little time to answer
        reporting = {name for name, heard_s in first_heard_s.items() if heard_s < halfway_s}
        deaf = [name for name in names if name in reporting and name not in answers]
        with suppress(TimeoutError):
            async with asyncio.timeout(_HEALTH_S):
                while any(name not in overheard for name in deaf):
                    await asyncio.sleep(_LOOK_S)
    finally:
        link.on_report = pass_on
    return answers, {name: fault for name in deaf if (fault := overheard.get(name))}


def broker_faults(
    answers: Mapping[str, Reply], overheard: Mapping[str, str]
) -> dict[str, NetworkState]:
    """By camera, for those that have one."""
    said = {name: answer["health"].get("broker") for name, answer in answers.items()}
    faults = {name: broker_fault(fault) for name, fault in {**said, **overheard}.items() if fault}
    # Mosquitto grants a subscription that its access list forbids, and then delivers nothing.
    faults |= {name: HEARS_NOTHING for name in overheard if faults[name] == CONNECTED}
    return {name: fault for name, fault in faults.items() if fault != CONNECTED}


def broker_warnings(faults: Mapping[str, NetworkState]) -> Iterator[str]:
    for fault in dict.fromkeys(faults.values()):
        yield f"{named('Camera', [name for name in faults if faults[name] == fault])}: {fault}"
