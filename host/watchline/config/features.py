"""What a revision may hold that earlier firmware does not know."""

from watchline.config.tables import has_tables
from watchline.site.camera import PELCO_D
from watchline_core import table
from watchline_core.typedefs import Reply, RevisionSettings


def too_old_for(status: Reply, revision: RevisionSettings) -> str | None:
    """What the firmware that gave this status would refuse or ignore, if anything."""
    if "head" in revision["mount"] and PELCO_D not in status.get("heads", ()):
        return "a Pelco-D head"
    if has_tables(revision) and status.get("tables", 0) < table.VERSION:
        return "a camera with bends, a pole or a dwell, or next to one"
    if "dead_ms" in revision["brief"] and "backup" not in status:
        return "a site with `dead_after`"
    return None
