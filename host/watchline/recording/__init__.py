"""Recordings of a fleet: write one, and read it whole or as a stream."""

from watchline.recording.model import Recording
from watchline.recording.reader import open_records, read_recording, read_traces
from watchline.recording.writer import RecordingWriter
