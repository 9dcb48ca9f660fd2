"""The terminal summary of a run."""

from typing import TYPE_CHECKING

from watchline.cli.output import console

if TYPE_CHECKING:
    from watchline.evaluation import Outcome

_LAPSES_SHOWN = 10
_COLOURS = {"held": "green", "broken": "red", "undecided": "yellow", "degraded": "yellow"}


def show_outcome(outcome: "Outcome") -> None:
    """Print planned beside measured, what the figures rest on, the lapses and the verdict."""
    from rich.table import Table
    from rich.text import Text

    from watchline.evaluation.summary import basis, figures, lapse_line, worst_lapses

    table = Table(box=None, padding=(0, 2))
    table.add_column()
    for heading in ("planned", "with margin", "measured", ""):
        table.add_column(heading, justify="right")
    for figure in figures(outcome):
        table.add_row(*figure[:-1], style="red" if figure.is_over else None)
    out = console()
    out.print(
        f"{outcome.site_name}: {len(outcome.loads_m)} of {len(outcome.states)} cameras alive, "
        f"trajectory {outcome.promise.trajectory}",
        style="bold",
    )
    out.print(table)
    out.print(basis(outcome), style="dim")
    shown = worst_lapses(outcome, _LAPSES_SHOWN)
    for lapse in shown:
        out.print(f"Lapse from {lapse_line(lapse, outcome.started_s)}")
    if more := len(outcome.lapses) - len(shown):
        out.print(f"And {more:,} with shorter times, which --json lists.")
    verdict = (f"{outcome.verdict.capitalize()}.", f"bold {_COLOURS[outcome.verdict]}")
    out.print(Text.assemble(verdict, " ", outcome.reason))
