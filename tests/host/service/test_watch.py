"""Alerts and the history's rows, with the real judge on simulated boards."""

import json
from random import Random
from types import SimpleNamespace

import pytest

from staging import Stage
from support import ring
from watchline.evaluation import Judge, judge_files
from watchline.field.feed import field_run
from watchline.io.finite import plain
from watchline.planning import plan
from watchline.recording.journal import PassingJournal
from watchline.recording.messages import header_of
from watchline.recording.model import Borders
from watchline.recording.telemetry import Telemetry
from watchline.scenario.conditions import Scenario, Switch
from watchline.service.logbook import Logbook
from watchline.service.troubles import Signs
from watchline.service.watch import Watch
from watchline_core.replay import PUBLIC_KEY

QUICK, SLOW = ring([12, 16, 10], speed=2.0), ring([60, 70, 50], speed=1.0)
HOLD_S, STARTED_S = 20, 1_800_000_000


def watched(site, from_s, until_s, *, off=(), outages=(), notes=None, **staged):
    """The alerts with their times, the history's lapses, and the watch."""
    planned = plan(site, "sync")
    switches = [Switch(t_s, on, name) for name, a, b in off for t_s, on in ((a, False), (b, True))]
    stage = Stage(site, planned, Scenario(switches=tuple(sorted(switches))), **staged)
    stage.run_until(from_s)
    judge = Judge(header_of(site, plain(planned.to_dict()), field_run(site, planned, from_s)))
    heard_s, alerts = dict.fromkeys(site.cameras, from_s), []

    def take(record):
        judge.take(record)
        if isinstance(record, Borders):
            heard_s[record.camera] = record.t_s

    stage.telemetry = telemetry = Telemetry(site, "sync", PassingJournal(site, take), PUBLIC_KEY)
    watch = Watch("yard", Logbook(HOLD_S, STARTED_S), HOLD_S, from_s, notes or {})
    for now_s in range(from_s + 1, until_s):
        stage.run_until(now_s)
        newest_s = max(heard_s.values())
        if now_s % 2:
            watch.take(judge.present(now_s - newest_s))
        signs = Signs(heard_s, newest_s, not any(a <= now_s < b for a, b in outages))
        steered = [name for name, report in telemetry.reports.items() if report["mode"]]
        alerts += ({"t_s": now_s} | alert for alert in watch.look(now_s, signs, steered))
    return alerts, list(watch.logbook.lapses.values()), watch


def told(alerts):
    return [(alert["event"], alert["cause"], *alert["cameras"]) for alert in alerts]


def test_a_healthy_fleet_gives_nothing_and_all_but_its_last_period_is_judged():
    alerts, lapses, watch = watched(QUICK, 60, 400)
    ((_, from_s, until_s),) = watch.logbook.judged.values()
    assert (alerts, lapses) == ([], [])
    assert from_s - STARTED_S == pytest.approx(60, abs=1)
    assert 400 - 4 - plan(QUICK, "sync").dynamic_s < until_s - STARTED_S < 400 - 4


def test_silence_is_told_long_before_an_intruder_could_outlast_a_slow_plan():
    assert plan(SLOW, "sync").static_s > 100
    alerts, (lapse,), _ = watched(SLOW, 300, 700, mutes=[("c1", 330, 340)])
    assert told(alerts) == [("lapse", "silent", "c1"), ("restored", "silent", "c1")]
    assert 335 < alerts[0]["t_s"] < 341
    assert lapse.ended
    assert lapse.from_s - STARTED_S < 330 < 339 <= lapse.until_s - STARTED_S < alerts[1]["t_s"]


def test_the_history_has_the_lapses_that_report_finds(tmp_path):
    faults = {"parks": [("c1", 80, 110)], "mutes": [("c2", 200, 204)]}
    alerts, lapses, _ = watched(QUICK, 60, 300, **faults)
    files = Stage(QUICK, plan(QUICK, "sync"), **faults).recorded(tmp_path, [60, 300])
    found = judge_files(files).lapses
    assert [(x.cause, x.cameras) for x in lapses] == [("steered", ["c1"]), ("silent", ["c2"])]
    assert [alert["event"] for alert in alerts] == ["lapse", "restored"] * 2
    for ours, its in zip(lapses, found, strict=True):
        assert (ours.from_s - STARTED_S, ours.until_s - STARTED_S, ours.worst_s) == pytest.approx(
            (its.from_s, its.until_s, its.worst_s), abs=0.01
        )


def test_a_flapping_board_makes_one_alert():
    rng, t_s, off = Random(1), 80, []
    while t_s < 500:
        off.append(("c1", t_s, t_s := t_s + rng.uniform(1, 15)))
        t_s += rng.uniform(2, 25)
    alerts, lapses, _ = watched(QUICK, 60, 720, off=off)
    assert len(off) > 15
    assert told(alerts) == [("lapse", "silent", "c1"), ("restored", "silent", "c1")]
    assert alerts[1]["t_s"] > off[-1][2] + HOLD_S
    assert all(lapse.ended for lapse in lapses)


def test_a_board_that_drops_out_after_each_all_clear_is_soon_told_of_no_more():
    mutes = [("c1", t_s, t_s + 10) for t_s in range(80, 1000, 90)]
    alerts, lapses, _ = watched(QUICK, 60, 1060, mutes=mutes)
    assert [alert["event"] for alert in alerts] == ["lapse", "restored", "lapse"]
    assert len(lapses) == len(mutes)


def test_one_dead_camera_does_not_hide_the_next_fault():
    faults = {"mutes": [("c0", 80, 260), ("c1", 120, 140)], "parks": [("c2", 170, 200)]}
    alerts, (lapse,), _ = watched(QUICK, 60, 330, **faults)
    assert told(alerts) == [
        ("lapse", "silent", "c0"),
        ("lapse", "silent", "c0", "c1"),
        ("lapse", "steered", "c2"),
        ("restored", "silent", "c0"),
    ]
    assert all(name in lapse.text for name in ("'c0'", "'c1'", "'c2' steered"))


def test_boards_that_rejoin_a_broker_one_by_one_make_one_alert_but_a_straggler_is_named():
    mutes = [("c0", 80, 92), ("c1", 80, 99), ("c2", 80, 108)]
    alerts, lapses, _ = watched(QUICK, 60, 180, mutes=mutes, outages=[(81, 90)])
    assert [(a["event"], "broker" in a["text"]) for a in alerts] == [
        ("lapse", True),
        ("restored", True),
    ]
    assert len(lapses) == 1
    alerts, *_ = watched(QUICK, 60, 140, mutes=[*mutes, ("c2", 80, 999)], outages=[(81, 90)])
    assert told(alerts)[1:] == [("lapse", "silent", "c2")]


def test_a_restarted_service_neither_repeats_an_alert_nor_forgets_its_all_clear():
    mutes = [("c1", 70, 130)]
    *_, watch = watched(QUICK, 60, 90, mutes=mutes)
    notes = json.loads(json.dumps(watch.notes()))
    for from_s in (100, 150):
        alerts, *_ = watched(QUICK, from_s, 260, mutes=mutes, notes=notes)
        assert told(alerts) == [("restored", "silent", "c1")]
        assert alerts[0]["t_s"] > max(from_s, 130) + HOLD_S


def test_reports_that_come_ever_later_are_a_lapse():
    watch = Watch("yard", Logbook(HOLD_S, STARTED_S), HOLD_S, 0, {})
    looks = (watch.look(t_s, Signs({"c0": t_s}, t_s / 2, True), []) for t_s in range(40))
    (alert,) = (alert for alerts in looks for alert in alerts)
    assert "cannot keep up" in alert["text"]


def test_time_that_the_hosts_clock_skips_is_not_judged():
    logbook = Logbook(HOLD_S, STARTED_S)
    logbook.judge(0, 100)
    logbook.set_clock(STARTED_S + 5000)
    logbook.judge(0, 150)
    rows = [(n, a - STARTED_S, b - STARTED_S) for n, a, b in logbook.judged.values()]
    assert rows == [(1, 0, 100), (2, 5100, 5150)]


def test_what_is_being_gathered_at_a_stop_is_told():
    alerts, _, watch = watched(QUICK, 60, 72, outages=[(70, 99)])
    assert (alerts, told(watch.last_alerts(72))) == (
        [],
        [("lapse", "no telemetry", *QUICK.cameras)],
    )
    assert not list(watch.last_alerts(72))


def test_a_judge_that_has_run_for_a_year_is_as_exact_as_a_new_one():
    planned, year_s = plan(QUICK, "sync"), 365 * 86_400
    judge = Judge(header_of(QUICK, plain(planned.to_dict()), field_run(QUICK, planned, 0)))
    judge.present(year_s)
    stage = Stage(QUICK, planned, parks=[("c1", 200, 230)])
    stage.run_until(60)
    telemetry = Telemetry(QUICK, "sync", PassingJournal(QUICK, judge.take), PUBLIC_KEY)
    stage.telemetry = SimpleNamespace(
        take=lambda name, report, t_s, joined: telemetry.take(
            name, report, year_s + t_s, joined=joined
        )
    )
    lapses = {}
    for now_s in range(61, 300):
        stage.run_until(now_s)
        lapses |= {lapse.from_s: lapse for lapse in judge.present(0).lapses}
    _, parked = lapses.values()
    (fresh,) = watched(QUICK, 60, 300, parks=[("c1", 200, 230)])[1]
    assert (parked.from_s - year_s, parked.worst_s) == pytest.approx(
        (fresh.from_s - STARTED_S, fresh.worst_s), abs=0.001
    )
