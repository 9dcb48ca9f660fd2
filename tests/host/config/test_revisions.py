import json

import pytest

from support import ring
from watchline.config.revisions import (
    Revision,
    history,
    remember,
    rollback_target,
    rolled_back_to,
    rollout_named,
)
from watchline.config.settings import site_id
from watchline.io.errors import InputError, WatchlineError

SITES = {name: ring([9, 9, 9 + at]) for at, name in enumerate("ABCD")}
NAMES = {site_id(site): name for name, site in SITES.items()}


def play(site_file, moves):
    """Deploy each letter, and roll back at each `<`. Returns what the fleet was given."""
    for move in moves:
        back = rollback_target(site_file, history(site_file)[-1]) if move == "<" else None
        site = SITES[NAMES[back.revision.site_id] if back else move]
        remember(site_file, site, "df", "relaxed", back and back.number)
    return "".join(NAMES[revision.site_id] for revision in history(site_file))


@pytest.mark.parametrize(
    ("moves", "given"),
    [("ABC<<", "ABCBA"), ("ABC<D<<", "ABCBDBA"), ("ABA<<", "ABABA"), ("ABC<B<", "ABCBBA")],
)
def test_rollbacks_keep_going_back_and_then_stop(moves, given, tmp_path):
    assert play(tmp_path / "site.toml", moves) == given
    with pytest.raises(WatchlineError, match="no earlier revision"):
        play(tmp_path / "site.toml", "<")


def test_a_rollback_by_an_earlier_release_counts_as_one(tmp_path):
    play(site_file := tmp_path / "site.toml", "ABCB")
    path = tmp_path / "site.revisions" / "history.jsonl"
    entries = map(json.loads, path.read_text().strip().splitlines())
    lines = (json.dumps({k: v for k, v in e.items() if k != "restores"}) for e in entries)
    path.write_text("\n".join(lines) + '\n{"format": 1, "at')
    assert rolled_back_to(site_file, SITES["C"]).restores == 2
    assert play(site_file, "<") == "ABCBA"


def test_a_fleet_that_was_deployed_from_elsewhere_goes_back_to_the_last_given_here(tmp_path):
    play(site_file := tmp_path / "site.toml", "AB")
    assert rollback_target(site_file, Revision("0123abcd", "df", "relaxed")).number == 2


def test_a_revision_is_picked_by_number_or_id(tmp_path):
    play(site_file := tmp_path / "site.toml", "ABA")
    names = "1", site_id(SITES["B"]), site_id(SITES["A"])[:5].upper()
    assert [rollout_named(site_file, name).number for name in names] == [1, 2, 3]
    for name in ("0", "4", "", "../site"):
        with pytest.raises(InputError, match="watchline revisions"):
            rollout_named(site_file, name)
