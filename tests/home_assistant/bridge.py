"""`watchline home-assistant` in a process of its own, which signals can reach."""

import subprocess
import sys
from contextlib import contextmanager


@contextmanager
def bridge_process(site_file, url):
    command = [sys.executable, "-m", "watchline", "home-assistant", site_file, "--broker", url]
    with subprocess.Popen(command) as process:
        try:
            yield process
        finally:
            process.kill()
