"""TLS needs PSRAM, and PSRAM needs the image that uses it."""

import json

import pytest
from typer.testing import CliRunner

from rigging import flashed_rig
from support import ROOT, make_site, write_site
from watchline.cli import app
from watchline.config.secrets import site_key
from watchline.field.certificates import Authority
from watchline.provisioning.fitness import tls_warning
from watchline.provisioning.image import where_to_fetch
from watchline.provisioning.profiles import read_profile, shipped_profiles

LONE = make_site({"gate": (0, 0), "end": (0, 12)}, [["gate", "end"]], ["gate"])
# Stands in for the chip's heap. PSRAM appears once the board's settings are for channel 6.
BOOT = b"""
import esp32, sys
def idf_heap_info(_):
    has_psram = sys.modules["watchline_board.storage"].read("settings.cbor")["channel"] == 6
    return [(225_000, 150_000, 90_000, 90_000)] + [(2 << 20, 1_800_000, 0, 0)] * has_psram
esp32.idf_heap_info = idf_heap_info
"""


def test_provision_warns_of_tls_on_a_board_without_psram_and_on_no_other(tmp_path):
    site_file = write_site(LONE, tmp_path)
    site_file.with_suffix(".ca.pem").write_bytes(Authority(site_key(site_file)).certificate())
    with flashed_rig(LONE, time_scale=20, files={"boot.py": BOOT}) as rig:
        rig.set_access_point(0)  # so that it never tries the broker

        def provision(scheme, channel):
            words = ["provision", str(site_file), "gate", rig.ports["gate"], "--wifi", "yard"]
            words += ["--broker", f"{scheme}://127.0.0.1", "--channel", str(channel), "--json"]
            done = CliRunner().invoke(app, words, input="not a secret\n", catch_exceptions=False)
            assert done.exit_code == 0
            return json.loads(done.stdout)["warnings"], " ".join(done.stderr.split())

        (warning,), said = provision("mqtts", channel=1)
        assert "ESP32_GENERIC-SPIRAM" in warning
        assert f"warning: {warning}" in said
        assert provision("mqtt", channel=1)[0] == []
        assert provision("mqtts", channel=6)[0] == []


@pytest.mark.parametrize(
    ("chip", "cure"),
    [
        ("esp32s3", "Flash ESP32_GENERIC_S3-SPIRAM_OCT if it has octal PSRAM. If not, use a board"),
        ("esp32c3", "broker. Use a board with PSRAM, or do without TLS."),
    ],
)
def test_the_warning_gives_the_cure_for_the_chip(chip, cure):
    assert cure in tls_warning({"idf_free_bytes": 300_000}, shipped_profiles()[chip])


def test_flash_and_the_manual_name_the_images_for_psram():
    manual = (ROOT / "docs" / "provisioning.md").read_text()
    for image in ("ESP32_GENERIC-SPIRAM", "ESP32_GENERIC_S3-SPIRAM_OCT"):
        assert f"{image} if it has" in where_to_fetch(shipped_profiles().values())
        assert f"`{image}`" in manual


def test_a_profile_from_a_release_that_named_no_variants_is_read(tmp_path):
    lines = (ROOT / "hardware" / "profiles" / "esp32.toml").read_text().splitlines(keepends=True)
    (path := tmp_path / "mine.toml").write_text("".join(x for x in lines if "variants" not in x))
    assert "(ESP32_GENERIC for an esp32)" in where_to_fetch([read_profile(path)])
