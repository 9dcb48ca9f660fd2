import subprocess

import pytest

from support import ROOT, watchline
from watchline.io.errors import InputError
from watchline.provisioning.image import esptool_arguments, profile_of_image
from watchline.provisioning.profiles import read_profile, shipped_profiles

STRAPPING = {"esp32": {0, 2, 5, 12, 15}, "esp32s3": {0, 3, 45, 46}, "esp32c3": {2, 8, 9}}
PROFILES = shipped_profiles()


def image_for(chip, folder, table=b"\xaa\x50"):
    """The start of an image, laid out by esptool's own figures for the chip."""
    from esptool.targets import CHIP_DEFS

    rom = CHIP_DEFS[chip]
    head = b"\xe9" + bytes(11) + rom.IMAGE_CHIP_ID.to_bytes(2, "little")
    (path := folder / "a board.bin").write_bytes(
        head.ljust(0x8000 - rom.BOOTLOADER_FLASH_OFFSET) + table
    )
    return path, rom.BOOTLOADER_FLASH_OFFSET


@pytest.mark.parametrize("chip", STRAPPING)
@pytest.mark.parametrize("erase", [False, True])
def test_esptool_parses_the_call_as_it_is_meant(chip, erase, tmp_path, monkeypatch):
    import esptool

    image, offset = image_for(chip, tmp_path)
    profile, parsed = profile_of_image(image, PROFILES.values()), {}

    def note(**given):
        parsed.update(given)

    monkeypatch.setattr(esptool.cli, "callback", note)
    monkeypatch.setattr(esptool.cli.commands["write-flash"], "callback", note)
    arguments = esptool_arguments(str(tmp_path / "tty"), image, profile, erase=erase)
    esptool.cli(args=arguments, standalone_mode=False, obj={"chip": chip})
    assert (parsed["chip"], parsed["port"], parsed["erase_all"]) == (
        chip,
        str(tmp_path / "tty"),
        erase,
    )
    assert [(at, file.name) for at, file in parsed["addr_filename"]] == [(offset, str(image))]
    assert not set(profile.usable_pins) & STRAPPING[chip]


def test_nothing_is_erased_unasked_and_a_wrong_image_is_refused(tmp_path):
    port = tmp_path / "tty"
    done = watchline(
        "flash", port, "--micropython", image_for("esp32", tmp_path)[0], stdin=subprocess.DEVNULL
    )
    assert (done.returncode, "--yes" in done.stderr) == (2, True)
    with pytest.raises(InputError, match="app-bin"):
        profile_of_image(image_for("esp32", tmp_path, b"")[0], PROFILES.values())
    with pytest.raises(InputError, match="ESP32_GENERIC"):
        profile_of_image(ROOT / "Makefile", PROFILES.values())


def test_a_profile_may_not_use_a_strapping_pin(tmp_path):
    text = (ROOT / "hardware" / "profiles" / "esp32.toml").read_text()
    (tmp_path / "mine.toml").write_text(text.replace("pan_pin = 18", "pan_pin = 12"))
    with pytest.raises(InputError, match="pan_pin: pin 12 is not safe"):
        read_profile(tmp_path / "mine.toml")
