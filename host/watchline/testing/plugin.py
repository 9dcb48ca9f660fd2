"""What pytest loads. It runs in every project that has Watchline, so it imports little."""

import re
import shutil
from collections.abc import Generator, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

from watchline.io.errors import WatchlineError

if TYPE_CHECKING:
    from watchline.testing.fleet import Board, Fleet

_FLEET = pytest.StashKey["Fleet"]()


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("watchline")
    group.addoption(
        "--watchline-bench", metavar="FILE", help="run on the boards in this bench file"
    )
    group.addoption(
        "--watchline-chip", metavar="NAME", help="charge a rig's boards the time of this chip"
    )
    group.addoption("--watchline-site", metavar="FILE", help="for tests that name no site")
    group.addoption(
        "--watchline-keep",
        metavar="FOLDER",
        default="watchline-failures",
        help="where a failed test's recording and report go",
    )


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers", "watchline(site, trajectory, algorithm): what the `fleet` fixture patrols"
    )


@pytest.fixture
def fleet(request: pytest.FixtureRequest, tmp_path: Path) -> Iterator["Fleet"]:
    """Freshly provisioned boards: those of the bench file, or else a rig's."""
    from watchline.testing.start import started

    mark = request.node.get_closest_marker("watchline")
    bench_file = request.config.getoption("watchline_bench")
    arguments, options = (mark.args, mark.kwargs) if mark else ((), {})
    options = {
        **options,
        "chip": request.config.getoption("watchline_chip"),
        "usual_site": request.config.getoption("watchline_site"),
    }
    try:
        with started(bench_file, request.path.parent, tmp_path, *arguments, **options) as running:
            request.node.stash[_FLEET] = running
            yield running
            return
    except WatchlineError as error:
        cause = str(error)
    pytest.fail(cause, pytrace=False)


@pytest.fixture
def boards(fleet: "Fleet") -> Mapping[str, "Board"]:
    """The fleet's boards, by camera name."""
    return fleet.boards


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(
    item: pytest.Item,
) -> Generator[None, pytest.TestReport, pytest.TestReport]:
    report = yield
    if report.when == "call" and report.failed and (running := item.stash.get(_FLEET, None)):
        for name, board in running.boards.items():
            report.sections.append((f"camera {name!r}", board.describe()))
        folder = Path(item.config.getoption("watchline_keep")) / re.sub(r"\W+", "-", item.nodeid)
        report.sections.append(("recording", _keep(running, folder)))
    return report


def _keep(running: "Fleet", folder: Path) -> str:
    from watchline.evaluation import judge_files
    from watchline.web import write_report

    try:
        folder.mkdir(parents=True, exist_ok=True)
        recording = running.recording()
        shutil.copy(running.recording_file, folder / "run.mcap")
        outcome = judge_files([folder / "run.mcap"], running=True)
        write_report(recording, outcome, folder / "report.html")
    except (OSError, WatchlineError) as error:
        return f"It could not be kept: {error}"
    return f"{folder / 'run.mcap'}\n{folder / 'report.html'}"
