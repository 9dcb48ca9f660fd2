import json
import os
import re
import sqlite3
import time
from contextlib import closing
from datetime import UTC, datetime
from random import Random

import numpy as np
import pytest

from rigging import answer
from staging import Stage
from support import ring, watchline
from watchline.evaluation import judge_files
from watchline.history.account import account_of
from watchline.history.store import History, Judged, PastLapse
from watchline.io.clock_time import local, read_duration_s, read_moment_s
from watchline.io.errors import InputError
from watchline.planning import plan
from watchline.recording.archive import Archive
from watchline.service.keeper import Keeper
from watchline.service.logbook import Logbook
from watchline.service.troubles import of_cameras
from watchline.web.lapse_replay import write_replay

NAME = "<b>\n'); DROP TABLE lapses; --\""


@pytest.fixture
def berlin():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        time.tzset()
        yield
    time.tzset()


def lapse(number, from_s, until_s):
    return PastLapse(
        number, from_s, until_s, True, 1.0, "silent", [NAME], f"camera {NAME!r} silent"
    )


@pytest.mark.parametrize("seed", range(4))
def test_each_days_shares_are_those_of_its_seconds_counted_one_by_one(seed, tmp_path, berlin):
    rng, began_s = Random(seed), int(datetime(2026, 3, 27, 15).timestamp())
    length_s, history = 4 * 86_400, History(tmp_path / "yard.toml")
    spans = [(a := rng.randrange(length_s), a + rng.randrange(30_000)) for _ in range(20)]
    judged, lapses = [(0, 10), *spans[:14]], spans[14:]
    history.save(
        [lapse(n, began_s + a, began_s + b) for n, (a, b) in enumerate(lapses, 1)],
        [Judged(n, began_s + a, began_s + b) for n, (a, b) in enumerate(judged, 1)],
        {},
    )
    states = np.full(length_s, "unknown")
    for state, its in (("kept", judged), ("lapse", lapses)):
        for a, b in its:
            states[a:b] = state
    first = 20_000 * seed
    account = account_of(history, began_s + first if seed else None, began_s + length_s)
    assert {day.date: day.length_s for day in account.days}["2026-03-29"] == 23 * 3600
    assert sum(b - a for a, b in account.unknown) == (states[first:] == "unknown").sum()
    assert len(account.lapses) == sum(b >= first for _, b in lapses)
    for day in account.days:
        seconds, first = states[first : first + int(day.length_s)], first + int(day.length_s)
        shares = [(seconds == state).mean() for state in ("kept", "lapse", "unknown")]
        assert day[2:] == pytest.approx(shares, abs=1e-8)
    assert first == length_s


def test_the_command_gives_clock_times_and_names_as_text(tmp_path):
    site_file, now_s = tmp_path / "yard.toml", time.time()
    rows = [lapse(1, 1_700_000_000, 1_700_000_090), lapse(2, now_s - 100, now_s - 99.9)]
    History(site_file).save(rows, [Judged(1, now_s - 200, now_s)], {})
    first, _ = answer("history", site_file)["lapses"]
    assert (first["from"], first["until"]) == ("2023-11-14T22:13:20Z", "2023-11-14T22:14:50Z")
    assert first["cameras"] == [NAME]
    assert [each["id"] for each in answer("history", site_file, "--since", "1h")["lapses"]] == [2]
    done = watchline("history", site_file, "--since", "1h")
    (line,) = (line for line in done.stdout.splitlines() if "<b>" in line)
    assert "Lapse 2" in line
    assert "DROP TABLE" in line
    assert "the service was down" in done.stdout
    assert (
        "no recording of lapse 2" in answer("history", site_file, "--replay", 2, status=1)["error"]
    )
    assert "no lapse 3" in answer("history", site_file, "--replay", 3, status=2)["error"]


def run_sql(path, sql):
    with closing(sqlite3.connect(path)) as db, db:
        db.execute(sql)


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (lambda path: path.write_text("a shopping list " * 20), "is damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:5000]), "is damaged"),
        (lambda path: run_sql(path, "PRAGMA user_version = 2"), "Upgrade Watchline"),
        (lambda path: run_sql(path, "PRAGMA application_id = 0"), "not a history"),
        (lambda path: run_sql(path, "UPDATE lapses SET cameras = '['"), "is damaged"),
        (lambda path: run_sql(path, "UPDATE lapses SET from_s = -9e999"), "is damaged"),
    ],
)
def test_a_spoilt_file_is_named_and_left_alone(spoil, said, tmp_path):
    history = History(tmp_path / "yard.toml")
    history.save([lapse(1, 1e9, 1e9 + 1)], [], {})
    spoil(history.path)
    data = history.path.read_bytes()
    with pytest.raises(InputError, match=said):
        account_of(history, None, time.time())
    assert history.path.read_bytes() == data


def test_times_as_people_type_them(berlin):
    now_s = datetime(2026, 3, 30, 9).timestamp()
    for text, when in {
        "yesterday": "2026-03-29T00:00+01:00",
        "Today": "2026-03-30T00:00+02:00",
        "12h": "2026-03-29T21:00+02:00",
        "2026-03-01 22:00": "2026-03-01T22:00+01:00",
        "2026-03-01T22:00:00Z": "2026-03-01T22:00+00:00",
    }.items():
        assert read_moment_s(text, "--since", now_s) == datetime.fromisoformat(when).timestamp()
    for text in ("last night", "2027-01-01", "01/03/2026", "", "-1h"):
        with pytest.raises(InputError, match="--since"):
            read_moment_s(text, "--since", now_s)
    assert read_duration_s("30", "--keep") == read_duration_s("30d", "--keep") == 30 * 86_400
    for text in ("0", "6m", "inf"):  # 6m could be meant as months
        with pytest.raises(InputError, match="--keep"):
            read_duration_s(text, "--keep")


def test_keep_deletes_only_old_files_of_its_own_and_never_the_newest(tmp_path):
    archive = Archive(tmp_path / "yard.toml")
    paths = [next(archive.names_at(t_s)) for t_s in (1000, 2000, 3000)]
    paths += [archive.folder / name for name in ("evidence.mcap", f"{paths[0].name}.copy")]
    for path, written_s in zip(paths, (2000, 3000, 3500, 0, 0), strict=True):
        path.write_text("x")
        os.utime(path, (written_s, written_s))
    assert archive.covering(2500, 3000) == paths[1:3]
    assert (archive.delete_before(2500), paths[0].exists(), paths[1].exists()) == (1, False, True)
    assert archive.delete_before(9000) == 1
    assert set(archive.folder.iterdir()) == set(paths[2:])


@pytest.mark.parametrize("restore", [False, True], ids=["moved away", "restored"])
def test_a_file_that_is_replaced_under_the_service_takes_no_lapse_for_kept(restore, tmp_path):
    history = History(tmp_path / "yard.toml")
    history.save([lapse(1, 10, 20)], [Judged(1, 0, 50)], {})
    keeper, logbook = Keeper(history), Logbook(5, 100)

    def go_on(known_s, *lapse_s):
        if lapse_s:
            logbook.add(of_cameras("silent", ["gate"], *lapse_s))
        logbook.judge(0, known_s)
        rows = list(logbook.lapses.values()), list(logbook.judged.values())
        keeper.save(*rows, {})
        logbook.forget(*rows)

    go_on(10)
    backup = history.path.read_bytes()
    go_on(40, 20, 30)
    go_on(50, 50, 60)
    assert [row.id for row in history.since(0)[0]] == [1, 2, 3]
    history.path.write_bytes(backup) if restore else history.path.unlink()
    go_on(55)
    assert history.since(0)[0][-1][1:3] == (150, 160)
    go_on(90)
    account = account_of(history, None, 190)
    assert [row[:4] for row in account.lapses] == [(1, 10, 20, True)] * restore + [
        (1 + restore, 150, 160, True)
    ]
    assert (account.from_s, account.unknown) == (
        (0, [(50, 100), (110, 150)]) if restore else (150, [])
    )


def test_a_replay_has_the_lapse_from_several_files_and_only_the_time_around_it(tmp_path):
    site, site_file = ring([12, 12, 12, 12], speed=2.0), tmp_path / "yard.toml"
    archive, started_s = Archive(site_file), datetime(2026, 1, 1, tzinfo=UTC).timestamp()
    stage = Stage(site, plan(site, "sync"), parks=[("c1", 190, 215)])
    times_s = [60, 120, 200, 330, 340]
    for t_s, path in zip(times_s, stage.recorded(tmp_path, times_s), strict=False):
        path.rename(next(archive.names_at(started_s + t_s)))
    (found,) = judge_files(list(archive.folder.iterdir())).lapses
    History(site_file).save([lapse(1, started_s + found.from_s, started_s + found.until_s)], [], {})
    write_replay(site_file, 1, page := tmp_path / "page.html")
    data = json.loads(re.search(r'id="data">(.*?)</script>', page.read_text())[1])
    (shown,) = data["lapses"]
    assert shown["toS"] - shown["fromS"] == pytest.approx(found.until_s - found.from_s, abs=0.01)
    assert 10 < shown["fromS"] - data["startS"] < 40
    assert 10 < data["endS"] - shown["toS"] < 40
    assert local(started_s + found.from_s) in page.read_text()
