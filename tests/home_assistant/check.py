"""The bridge against Home Assistant itself, on the rig with Mosquitto: `make check-home-assistant`.

The one argument is the Python that has Home Assistant. The alarm is the one in the manual.
"""

import json
import re
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

from home_assistant.bridge import bridge_process
from rigging import Mosquitto, answer, fielded, until
from support import ROOT, make_site, write_site
from watchline.config.secrets import secrets_file, site_key
from watchline.protocol.keys import broker_password, broker_user

ODD = '<b>"{{ 7*7 }}"\u2028{% if %}/+#'
POINTS = {"gate": (0, 0), ODD: (12, 0), "shed": (12, 9)}
# Home Assistant says this of itself when its first discovery loads several platforms at once.
ITS_OWN = "without awaiting async_forward_entry_setups"
CLASSES = {
    "Load": ("distance", "measurement", "m"),
    "Clock error": ("duration", "measurement", "ms"),
    "Radio loss": (None, "measurement", "%"),
    "Heap in use": ("data_size", "measurement", "B"),
    "Site guarantee": ("problem", None, None),
}


class HomeAssistant:
    def __init__(self, python, folder, port):
        logins = dict(map(str.split, (folder / "broker/logins.txt").read_text().splitlines()))
        login = {"username": "home-assistant", "password": logins["home-assistant"]}
        manual = (ROOT / "docs/home-assistant.md").read_text("utf-8")
        alarm = re.search(r"```yaml\n(.*?)```", manual, re.DOTALL)[1]
        self._command = [python, Path(__file__).with_name("instance.py")]
        self._settings = {
            "folder": str(folder),
            "broker": {"broker": "127.0.0.1", "port": port, **login},
            "automations": alarm.replace("yard", "test").replace("seconds: 30", "seconds: 1"),
        }

    def __enter__(self):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self._process = subprocess.Popen(self._command, text=True, **pipes)
        print(json.dumps(self._settings), file=self._process.stdin)
        return self

    def __exit__(self, *_):
        self._process.communicate(timeout=60)

    def ask(self, call=None):
        print(json.dumps(call), file=self._process.stdin, flush=True)
        return json.loads(self._process.stdout.readline())

    def entity(self, camera, name):
        device = "test" if camera is None else f"test {camera}"
        return self.ask()["devices"].get(device, {}).get(name, {})

    def shows(self, camera, name, state):
        return self.entity(camera, name).get("state") == state

    def guarantees(self):
        devices = self.ask()["devices"].values()
        entities = (entity for device in devices for entity in device.values())
        return [each["state"] for each in entities if each.get("device_class") == "problem"]

    def expect(self, what, condition, warning=ITS_OWN):
        try:
            until(condition, 120)
        except AssertionError:
            sys.exit(f"FAILED: {what}\n{json.dumps(self.ask(), indent=1)}")
        if lines := [x for x in self.ask()["warnings"] if ITS_OWN not in x and warning not in x]:
            sys.exit("FAILED: Home Assistant warns:\n" + "\n".join(lines))
        print(f"ok: {what}", flush=True)


def check_entities(home):
    home.expect("every guarantee sensor is off", lambda: home.guarantees() == ["off"] * 4)
    home.expect("the site has its figures", lambda: home.shows(None, "Cameras online", "3"))
    home.expect("an odd name stays text", lambda: home.shows(ODD, "Patrol", "on"))
    keys = ("device_class", "state_class", "unit_of_measurement")
    home.expect(
        "sensors have their classes",
        lambda: {n: tuple(map(home.entity("gate", n).get, keys)) for n in CLASSES} == CLASSES,
    )


def check_switch(home, site_file, url):
    switch = {"entity_id": home.entity(ODD, "Patrol")["id"]}
    alarms = len(home.ask()["alarms"])
    home.ask(["switch", "turn_off", switch])
    home.expect("the switch turns off", lambda: home.shows(ODD, "Patrol", "off"))
    cameras = answer("status", site_file, "--broker", url, status=1)["cameras"]
    home.expect("its board is paused", lambda: cameras[ODD]["mode"] == "paused")
    home.expect("the reason names it", lambda: home.shows(None, "Reason", f"{ODD} is paused"))
    home.expect(
        "the manual's alarm gives that reason",
        lambda: any(ODD in alarm["message"] for alarm in home.ask()["alarms"][alarms:]),
    )
    home.ask(["switch", "turn_on", switch])
    home.expect("the switch resumes the patrol", lambda: home.shows(None, "State", "holds"))


def share_the_hosts_login(site_file):
    """As on a broker of the user's own."""
    user = broker_user("test", None)
    password = broker_password(site_key(site_file), user)
    with secrets_file(site_file).open("a") as secrets:
        secrets.write(f'[broker]\nuser = "{user}"\npassword = "{password}"\n')


def check(python, folder):
    site_file = write_site(make_site(POINTS, [[*POINTS, "gate"]], speed=3.0), folder)
    with Mosquitto(folder) as broker:
        broker.configure(site_file)
        broker.start()
        home, url = HomeAssistant(python, folder, broker.port), broker.url

        def all_are(state, count=4):
            return lambda: home.guarantees() == [state] * count

        with fielded(site_file, url, "df", time_scale=1) as (rig, _):
            with bridge_process(site_file, url) as bridge:
                with home:
                    check_entities(home)
                    check_switch(home, site_file, url)
                with home:
                    home.expect("a restarted Home Assistant catches up", all_are("off"))
                    home.expect("and so do its switches", lambda: home.shows(ODD, "Patrol", "on"))
                    bridge.send_signal(signal.SIGSTOP)
                    home.expect("a frozen bridge is a problem", all_are("on"))
                    bridge.send_signal(signal.SIGCONT)
                    home.expect("a thawed one comes back", all_are("off"))
                    bridge.kill()
                    home.expect("a killed bridge is a problem", all_are("on"))
            with home:
                home.expect("also to a Home Assistant that starts later", all_are("on"))
                two = make_site(POINTS, [[*POINTS, "gate"]], ["gate", ODD], speed=3.0)
                write_site(two, folder)
                answer("deploy", site_file, "--broker", url, status=None)
                rig.power("shed", False)
                with bridge_process(site_file, url):
                    home.expect(
                        "a camera removed while the bridge was down loses its device",
                        lambda: set(home.ask()["devices"]) == {"test", "test gate", f"test {ODD}"},
                    )
                    home.expect("the new revision holds", all_are("off", 3))
                    rig.power("gate", False)
                    rig.power(ODD, False)
                    home.expect("every board dies", lambda: home.shows(None, "Cameras online", "0"))
                    home.expect("a dead fleet is a problem", all_are("on", 3))
                    home.expect("its health goes", lambda: home.shows(ODD, "Load", "unavailable"))
                share_the_hosts_login(site_file)
                with bridge_process(site_file, url):
                    home.expect(
                        "boards with the host's login cost the switches",
                        lambda: home.entity(ODD, "Load") and not home.entity(ODD, "Patrol"),
                    )
                    broker.stop()
                    lost = all_are("unavailable", 3)
                    home.expect("a lost broker is not good", lost, "The connection was lost")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        check(sys.argv[1], Path(scratch))
