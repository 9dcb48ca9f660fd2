"""Exact worst-case detection times of piecewise-linear motion. See docs/guarantees.md."""

from watchline.verifier.limits import check_tracks
from watchline.verifier.timing import verify_motions, verify_tracks
from watchline.verifier.verdict import TOLERANCE, Spot, Verdict
