"""The terminal summary of a run."""

from typing import TYPE_CHECKING

from watchline.cli.output import console

if TYPE_CHECKING:
    from watchline.recording import Outcome

_COLOURS = {"held": "green", "broken": "red", "undecided": "yellow", "degraded": "yellow"}


def show_outcome(outcome: "Outcome") -> None:
    """Print planned beside measured, what the figures rest on, and the verdict."""
    from rich.table import Table
    from rich.text import Text

    from watchline.recording.summary import basis, figures

    table = Table(box=None, padding=(0, 2))
    table.add_column()
    for heading in ("planned", "measured", ""):
        table.add_column(heading, justify="right")
    for figure in figures(outcome):
        table.add_row(*figure)
    out = console()
    out.print(
        f"{outcome.site_name}: {len(outcome.loads_m)} of {len(outcome.states)} cameras alive, "
        f"trajectory {outcome.promise.trajectory}",
        style="bold",
    )
    out.print(table)
    out.print(basis(outcome), style="dim")
    verdict = (f"{outcome.verdict.capitalize()}.", f"bold {_COLOURS[outcome.verdict]}")
    out.print(Text.assemble(verdict, " ", outcome.reason))
