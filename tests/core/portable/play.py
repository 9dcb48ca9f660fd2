"""Feeds a CBOR file of events to an agent, and prints a line for each event's actions and aim."""

import binascii
import sys

from watchline_core import cbor, cbor_decoder
from watchline_core.agent import Agent

with open(sys.argv[1], "rb") as file:
    events = cbor_decoder.loads(file.read())
for event in events:
    if event[0] == "start":
        agent = Agent(*event[1:])
    else:
        result = getattr(agent, event[0])(*event[1:])
        print(binascii.hexlify(cbor.dumps([result, agent.edge, agent.distance])).decode())
