"""The host's link, given a URL with the wrong scheme, or a board that seals nonsense."""

import asyncio
import struct

import cbor2
import pytest

from support import ROOT, watchline
from watchline.protocol.broker import Broker
from watchline.protocol.keys import board_key
from watchline.protocol.mqtt import MqttLink
from watchline_core.report import ENVELOPE, FIXED, SAMPLE
from watchline_core.seal import Seal

KEY = bytes(range(32))


def test_a_url_with_the_wrong_scheme_is_named_as_such(pair_file, mosquitto):
    plain_url, plain_configuration = mosquitto.url, mosquitto._configuration
    mosquitto.configure(pair_file, "--tls", "127.0.0.1")
    mosquitto.start()
    done = watchline("status", pair_file, "--broker", plain_url)
    assert done.returncode == 1
    assert done.stderr.endswith(f"this port speaks TLS. Write {mosquitto.url}.\n")

    mosquitto.stop()
    done = watchline("status", pair_file, "--broker", plain_url)
    assert "refused" in done.stderr
    assert "TLS" not in done.stderr

    mosquitto._configuration = plain_configuration
    mosquitto.start()
    done = watchline("status", pair_file, "--broker", mosquitto.url)
    assert done.returncode == 1
    assert f"this port does not speak TLS. Write {plain_url}," in done.stderr


@pytest.fixture
def link():
    """It has heard one good report, and keeps all that it passes on in `reports`."""
    link = MqttLink("stored", ["gate"], KEY, Broker("127.0.0.1", 1))
    link.reports = []
    link.on_report = lambda _, report: link.reports.append(report)
    stored = ROOT / "tests" / "stored" / "telemetry-1.bin"
    link.take("watchline/stored/gate/telemetry", stored.read_bytes())
    return link


def give(link, leaf, message):
    topic = f"watchline/stored/gate/{leaf}"
    text = message if isinstance(message, bytes) else cbor2.dumps(message)
    sealed = Seal(board_key(KEY, "gate"), b"mqtt").close(b"\1" + topic.encode(), text)
    link.take(topic, b"\1" + sealed)


def without(table, key):
    return {name: value for name, value in table.items() if name != key}


def packed(edge=0, fars=1, health=b""):
    body = struct.pack(FIXED, 0, 480, 0, 4000, 0, 0, 0, 1) + bytes(8)
    body += struct.pack(SAMPLE, 0, edge, 0)
    sizes = len(body), 4 * fars, len(health)
    return struct.pack(ENVELOPE, 2, 7, 1, 0, *sizes) + body + bytes(4 * fars) + health


def test_a_malformed_report_is_refused_and_the_next_is_taken(link):
    good = link.reports.pop() | {"count": 31}
    changes = [
        *({"holds": []}, {"blind": [0, 0]}, {"fars": None}, {"mode": 9}, {"boot": [1]}),
        *({"samples": [0, 0]}, {"samples": [0, 5, 0]}, {"at": "noon"}, {"span_ms": 10**400}),
        *({"health": 3}, {"health": without(good["health"], "site")}),
    ]
    bad = [b"\xff", b"\x02", b"\xa1", [1], 7, cbor2.dumps(good)[:-9], packed()[:-3]]
    bad += [packed(edge=1), packed(fars=2), packed(health=b"\xa0"), packed(health=b"\xff")]
    bad += [good | change for change in changes]
    bad += [without(good, key) for key in good if key != "health"]
    for message in bad:
        give(link, "telemetry", message)
    assert (link.refused, link.reports) == (len(bad), [])
    give(link, "telemetry", good)
    give(link, "telemetry", packed())
    assert [report["count"] for report in link.reports] == [31, 1]


def test_a_malformed_reply_is_refused_and_the_question_stays_open(link):
    report = link.reports[0]
    status = {"site": "s", "trajectory": "df", "issued_s": 1, "terms": 1, "trace": False}
    status |= {"firmware": "0", "build": "b", "on_trial": False, "track": b"", "start_ms": 0}
    status |= {"health": report["health"], "report": {}, "boot": report["boot"], "ticket": 1}

    async def answer(_camera, _leaf, command):
        good = status | {"id": command["id"]}
        changes = [{"id": [1]}, {"ticket": "1"}, {"track": b"\0"}, {"links": [{}]}, {"health": {}}]
        changes += [{"report": report | {"holds": []}}, {"report": {"mode": 0}}]
        bad = [b"\xff", [], *(good | c for c in changes), *(without(good, key) for key in good)]
        for message in (*bad, good):
            give(link, "reply", message)
        assert link.refused == len(bad)

    link.send = answer
    assert without(asyncio.run(link.ask("gate", {"do": "status"}, 5)), "id") == status
