"""Gather a run's records into a compact `Recording`."""

from collections.abc import Iterable

from watchline.recording.channels import SOURCES
from watchline.recording.model import (
    Batch,
    Borders,
    End,
    Event,
    Header,
    HealthRecord,
    Record,
    Recording,
)
from watchline.recording.samples import Samples, weakest


def collect(header: Header, records: Iterable[Record]) -> Recording:
    """A later `Header` among the records must be of the same revision."""
    samples, events, end_s = Samples(header), list[Event](), None
    borders: dict[str, list[Borders]] = {name: [] for name in header.site.cameras}
    health: dict[str, dict[str, object]] = {name: {} for name in header.site.cameras}
    for record in records:
        match record:
            case Batch():
                samples.add(record)
            case Borders():
                _add_report(borders[record.camera], record)
            case HealthRecord():
                health[record.camera].update(record.values)
            case Event():
                events.append(record)
            case End():
                end_s = record.t_s
            case Header():
                end_s = None
    lasts_s = [reports[-1].until_s for reports in borders.values() if reports]
    lasts_s += [event.t_s for event in events]
    lasts_s += [t_s for source in SOURCES for t_s in samples.lasts_s(source)]
    positions = {
        source: {found.camera: found for found in samples.positions(source)}
        for source in SOURCES
        if samples.lasts_s(source)
    }
    sources = samples.sources(samples.best_source())
    return Recording(
        site=header.site,
        plan=header.plan,
        run=header.run,
        promise=header.promise,
        footprints=header.footprints,
        positions=positions,
        judged={camera: positions[source][camera] for camera, source in sources.items()},
        best_source=weakest(sources),
        borders=borders,
        health=health,
        events=sorted(events, key=lambda event: event.t_s),
        end_s=max(lasts_s, default=0.0) if end_s is None else end_s,
        cut_off=end_s is None,
    )


def _add_report(reports: list[Borders], report: Borders) -> None:
    if reports and report.t_s < reports[-1].until_s:
        return
    if reports and reports[-1][2:] == report[2:]:
        reports[-1] = reports[-1]._replace(until_s=report.t_s)
    else:
        reports.append(report)
