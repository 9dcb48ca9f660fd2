"""Feeds a CBOR file of a trace's start and inputs to an agent, and prints what comes of each."""

import binascii
import sys

from watchline_core import cbor_decoder
from watchline_core.replay import ReplayedAgent, Start

with open(sys.argv[1], "rb") as file:
    start, inputs = cbor_decoder.loads(file.read())
agent = ReplayedAgent(Start(*start))
for record in inputs:
    agent.feed(record)
    print(binascii.hexlify(agent.notes).decode())
    agent.notes = bytearray()
