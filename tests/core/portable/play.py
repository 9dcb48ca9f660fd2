"""Feeds a CBOR file of events to an agent, and prints a line for each event's actions."""

import binascii
import sys

from watchline_core import cbor
from watchline_core.agent import Agent

with open(sys.argv[1], "rb") as file:
    events = cbor.loads(file.read())
for event in events:
    if event[0] == "start":
        agent = Agent(*event[1:])
    else:
        print(binascii.hexlify(cbor.dumps(getattr(agent, event[0])(*event[1:]))).decode())
