"""`watchline serve` in a process of its own, and a webhook for it."""

import json
import re
import subprocess
import sys
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

SECRET = "hush-4711"


@contextmanager
def webhook():
    """It answers with its `statuses` in turn, and then with 200. It takes the `alerts`."""
    hook = SimpleNamespace(alerts=[], statuses=[], tries=0)

    class Receiver(BaseHTTPRequestHandler):
        def do_POST(self):
            alert = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            assert self.headers["Content-Type"] == "application/json"
            status = hook.statuses.pop(0) if hook.statuses else 200
            hook.tries += 1
            hook.alerts += [alert] * (status == 200)
            self.send_response(status)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Receiver) as server:
        hook.url = f"http://127.0.0.1:{server.server_port}/{SECRET}"
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield hook
        finally:
            server.shutdown()


@contextmanager
def service(site_file, *options, **popen):
    """Gives the process, with the dashboard's `url`. It logs to serve.log beside the site."""
    command = [sys.executable, "-m", "watchline", "serve", site_file, "--port", 0, *options]
    with (
        site_file.with_name("serve.log").open("a") as log,
        subprocess.Popen(
            list(map(str, command)), stdout=subprocess.PIPE, stderr=log, text=True, **popen
        ) as process,
    ):
        try:
            found = re.search(r"http://\S+", process.stdout.readline())
            assert found, site_file.with_name("serve.log").read_text()
            process.url = found[0]
            yield process
        finally:
            process.kill()
