"""The one judge of a fleet, live or recorded. Start at `judge.py`; see docs/verdicts.md."""

from watchline.evaluation.judge import Judge, judge_files
from watchline.evaluation.outcome import Outcome
