"""No command makes a new key where boards may have the old one, until the user asks for it."""

import shlex
import subprocess

import pytest
from cryptography import x509
from typer.testing import CliRunner

from support import ROOT
from watchline.cli import app
from watchline.config.broker import authority_file, remembered_url
from watchline.config.secrets import secrets_file, site_key, wifi_login
from watchline.field.certificates import Authority
from watchline.io.errors import InputError


def run(*words):
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False).output


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize(
    "sign",
    [
        "site.revisions/history.jsonl",
        "site.recordings/run.mcap",
        "site.calibration.json",
        "site.broker.json",
        "site.history.sqlite",
        "site.ca.pem",
        "broker",
    ],
)
def test_each_command_that_would_make_a_key_refuses_and_leaves_nothing(sign, pair_file, tmp_path):
    if sign == "broker":
        run("broker", pair_file, "-o", tmp_path / sign)
        secrets_file(pair_file).unlink()
        pair_file.with_suffix(".broker.json").unlink()
    else:
        (tmp_path / sign).parent.mkdir(exist_ok=True)
        (tmp_path / sign).write_bytes(Authority(bytes(32)).certificate())
    before = contents(tmp_path)
    for verb, *rest in (
        ("broker", "-o", tmp_path / "another"),
        ("provision", "gate", tmp_path / "port"),
        ("rig", "--broker", "mqtt://127.0.0.1:1", "--out", tmp_path / "run.mcap"),
    ):
        with pytest.raises(InputError, match=f"{sign.partition('/')[0]}.*Restore.*watchline rekey"):
            run(verb, pair_file, *rest)
    assert contents(tmp_path) == before


def test_a_users_own_authority_and_another_sites_files_are_no_signs(
    pair_file, tmp_path, monkeypatch
):
    (other := tmp_path / "other.toml").write_text((ROOT / "tests/stored/site-1.toml").read_text())
    run("broker", other, "-o", tmp_path / "broker")
    issuer = x509.Name.from_rfc4514_string("CN=Our own authority")
    monkeypatch.setattr("watchline.field.certificates._ISSUER", issuer)
    authority_file(pair_file).write_bytes(own := Authority(bytes(32)).certificate())
    key = site_key(pair_file)
    run("rekey", pair_file, "--yes")
    assert (site_key(pair_file) != key, authority_file(pair_file).read_bytes()) == (True, own)


def test_a_renamed_site_file_is_told_how_to_bring_its_files_along(pair_file, tmp_path):
    run("broker", pair_file, "-o", tmp_path / "broker")
    key, url = site_key(pair_file), remembered_url(pair_file)
    renamed = pair_file.rename(tmp_path / "bob's yard.json")
    with pytest.raises(InputError, match="renamed the site file"):
        run("status", renamed)
    with pytest.raises(InputError, match="renamed the site file") as refusal:
        run("broker", renamed, "-o", tmp_path / "broker")
    for line in str(refusal.value).splitlines()[2:]:
        subprocess.run(shlex.split(line), check=True)
    assert (site_key(renamed, create=False), remembered_url(renamed)) == (key, url)


@pytest.mark.parametrize("is_lost", [True, False], ids=["lost", "stolen"])
def test_after_rekey_the_printed_command_makes_a_broker_for_the_new_key(
    is_lost, pair_file, tmp_path
):
    run("broker", pair_file, "-o", tmp_path / "my broker", "--tls", "localhost", "--port", 8999)
    with secrets_file(pair_file).open("a") as file:
        file.write('[wifi]\nssid = "yard"\npassword = "not a secret"\n')
    old_text, old_key = secrets_file(pair_file).read_text(), site_key(pair_file)
    old_logins = (logins := tmp_path / "my broker" / "logins.txt").read_text()
    if is_lost:
        secrets_file(pair_file).unlink()
    with pytest.raises(InputError, match="--yes"):
        run("rekey", pair_file)
    lines = map(str.strip, run("rekey", pair_file, "--yes").splitlines())
    run(*shlex.split(next(line for line in lines if line.startswith("watchline broker")))[1:])
    assert site_key(pair_file) != old_key
    assert Authority(site_key(pair_file)).owns(authority_file(pair_file).read_bytes())
    assert (logins.read_text() != old_logins, remembered_url(pair_file)) == (
        True,
        "mqtts://localhost:8999",
    )
    if not is_lost:
        assert wifi_login(pair_file) == ("yard", "not a secret")
        copy = tmp_path / "site.old-1.secrets.toml"
        assert (copy.read_text(), copy.stat().st_mode & 0o777) == (old_text, 0o600)
    assert secrets_file(pair_file).stat().st_mode & 0o777 == 0o600


def test_an_address_that_no_client_can_use_is_not_remembered(pair_file, tmp_path):
    run("broker", pair_file, "-o", tmp_path / "broker", "--listen", "0.0.0.0")
    assert remembered_url(pair_file) is None
