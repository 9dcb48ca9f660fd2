"""Recordings of a fleet: write one, read one, and measure what it shows."""

from watchline.recording.measurement import measure
from watchline.recording.model import Recording
from watchline.recording.outcome import Outcome
from watchline.recording.reader import read_recording, read_site_of, read_traces
from watchline.recording.writer import RecordingWriter

__all__ = [
    "Outcome",
    "Recording",
    "RecordingWriter",
    "measure",
    "read_recording",
    "read_site_of",
    "read_traces",
]
