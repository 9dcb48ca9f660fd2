"""Why a board is not on Wi-Fi or the broker, and why it last lost each. Loaded for the occasion.

It gives the codes as they are, and the host finds the words. Nothing here is secret.
"""

import time

from watchline_core import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from watchline_board.uplink import Uplink
    from watchline_board.wifi import Wifi
    from watchline_core.typedefs import Reply


def describe(wifi: "Wifi", uplink: "Uplink | None") -> "Reply":
    reply: Reply = {"wifi": None, "broker": None}
    now_s = time.time()
    if wifi.login:
        reply["wifi"] = {
            "ssid": wifi.login["ssid"],
            "connected": wifi.connected,
            "fault": wifi.fault,
            "lost": wifi.lost and (wifi.lost[0], now_s - wifi.lost[1]),
        }
    if uplink:
        mqtt = uplink.mqtt
        reply["broker"] = {
            "address": mqtt.broker["address"],
            "port": mqtt.broker["port"],
            "tls": bool(mqtt.broker["ca"]),
            "connected": mqtt.connected,
            "fault": mqtt.fault,
            "lost": mqtt.lost and (mqtt.lost[0], now_s - mqtt.lost[1]),
        }
    return reply
