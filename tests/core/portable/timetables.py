"""Epochs as plain dictionaries, which read well in a failed test."""

from watchline_core.frame import EpochFields


def epoch(start_s, offset_ms=0, period_ms=0, lost=False, dead=()):
    return {
        "start_s": start_s,
        "offset_ms": offset_ms,
        "period_ms": period_ms,
        "lost": lost,
        "dead": tuple(dead),
    }


def tell(epochs, news):
    epochs.hear(EpochFields(**news))


def latest(epochs):
    return epoch(*epochs.fields()) if epochs.fields() else None
