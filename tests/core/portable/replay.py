"""Feeds a CBOR file of a trace's start and inputs to an agent, and prints what comes of each."""

import binascii
import sys

from watchline_core import cbor
from watchline_core.trace import Start, agent_for_replay

with open(sys.argv[1], "rb") as file:
    start, inputs = cbor.loads(file.read())
agent = agent_for_replay(Start(*start))
for record in inputs:
    agent.feed(record)
    print(binascii.hexlify(agent.notes).decode())
    agent.notes = bytearray()
