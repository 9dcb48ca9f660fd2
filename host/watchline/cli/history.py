"""`watchline history`."""

import json
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from watchline.cli.options import JsonOption, SiteArgument, option
from watchline.cli.output import console, print_json
from watchline.io.clock_time import length, local, read_moment_s, zone
from watchline.io.errors import InputError
from watchline.io.files import check_output
from watchline.io.wording import counted, percent

if TYPE_CHECKING:
    from watchline.history.account import Account

_DAYS_SHOWN, _LINES_SHOWN = 14, 40


def history(
    site_file: SiteArgument,
    since: Annotated[
        str | None, option("WHEN", "Such as 12h, 7d, yesterday or '2026-03-01 22:00'.")
    ] = None,
    replay: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=10**15, help="Replay this lapse.")
    ] = None,
    html: Annotated[Path | None, option("FILE", "Where the replay goes: lapse-N.html.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Show the lapses that `serve` found, and the share of each day that was kept."""
    from watchline.history.account import account_of
    from watchline.history.store import History

    if (since is not None and replay) or (html and not replay):
        raise InputError("give either --since WHEN, or --replay N with any --html FILE.")
    store, now_s = History(site_file), time.time()
    since_s = None if since is None else read_moment_s(since, "--since", now_s)
    if not store.path.exists():
        cure = "`watchline serve` keeps it." if site_file.exists() else "Check the site's path."
        raise InputError(f"{store.path}: not found, so {site_file} has no history. {cure}")
    if replay:
        from watchline.web.lapse_replay import write_replay

        check_output(page := html or Path(f"lapse-{replay}.html"), site_file, store.path)
        write_replay(site_file, replay, page)
        print_json({"report": str(page)}) if as_json else console().print(f"Wrote {page}")
    elif as_json:
        print(json.dumps(account_of(store, since_s, now_s).to_dict()))  # all of it is finite
    else:
        print("\n".join(_lines(account_of(store, since_s, now_s), whole=since is not None)))


def _lines(account: "Account", *, whole: bool) -> list[str]:
    days = account.days if whole else account.days[-_DAYS_SHOWN:]
    shown = [
        f"{x.when}  {x.text}" for x in account.latest(account.count if whole else _LINES_SHOWN)
    ]
    lines = [
        f"{counted(len(account.lapses), 'lapse')} since {local(account.from_s)} "
        f"{zone(account.from_s)}.",
        "",
        f"{'day':10} {'kept':>8} {'in lapses':>10} {'unknown':>10}",
    ]
    for day in days:
        lost, unknown = (length(day.length_s * x) for x in (day.lapse_share, day.unknown_share))
        lines.append(f"{day.date} {percent(day.kept_share, 2):>8} {lost:>10} {unknown:>10}")
    lines += ["", *shown]
    if len(days) < len(account.days) or len(shown) < account.count:
        lines += ["", "These are the latest. For earlier ones, give --since."]
    return lines
