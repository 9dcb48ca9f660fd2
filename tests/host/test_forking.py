"""The forked command line, which most tests use, against the real one."""

import os
import subprocess

import pytest

from forking import forked_command
from support import ring, watchline, write_site

pytestmark = pytest.mark.skipif(not forked_command(), reason="commands are forked only on Linux")


@pytest.mark.parametrize(
    ("words", "status"), [("check site.json", 0), ("logs nö-port", 1), ("check --what", 2)]
)
def test_a_forked_command_ends_and_prints_as_a_new_interpreter_does(words, status, tmp_path):
    write_site(ring([9, 9, 9]), tmp_path)
    forked = watchline(*words.split(), cwd=tmp_path)
    new = watchline(*words.split(), cwd=tmp_path, env=os.environ)
    assert forked.args != new.args
    assert (forked.returncode, new.returncode) == (status, status)
    assert (forked.stdout, forked.stderr) == (new.stdout, new.stderr)


def test_a_forked_command_does_not_outlive_a_timeout(tmp_path):
    (tmp_path / "site.toml").symlink_to("/dev/stdin")
    command = [*forked_command(), "check", tmp_path / "site.toml"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as client:
        client.stdin.write(bytes(1 << 21))  # more than a pipe holds, so the command has started
        client.stdin.flush()
        client.kill()
        assert client.stdout.read() == b""  # which ends only once the command has
