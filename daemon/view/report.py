"""One mission as a page that needs no other file."""

import json
import re
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from daemon.base.errors import BadInput
from daemon.base.files import MEGABYTE, read_bytes
from daemon.base.state_dir import results_dir
from daemon.geo.frame import LocalFrame
from daemon.journal.reader import UNREADABLE, JournalReader, StoredMission
from daemon.journal.timeline import LEAD_IN
from daemon.view import html
from daemon.view.digest import Digest
from daemon.view.map import Layer, first_place
from daemon.view.plots import bars_of, plots_of
from daemon.view.sketch import data_uri, sketch_of

PICTURE_LIMIT_BYTES = 20 * MEGABYTE
MOST_LISTED = 50  # items of a list among the settings
_SECRET = re.compile(r"(.*_)?(key|token|secret|password|passphrase)s?(_.*)?|run")
_ENDS = ("finishing", "stopped")


def make_report(journal: JournalReader, state_dir: Path, number: int | None) -> str:
    """Of the last mission by default; and of the whole journal, if it has none."""
    mission = _mission(journal, number)
    if not journal.last_run():
        raise BadInput(f"{state_dir}: nothing has been recorded")
    digest = _digest(journal, mission)
    version, config = journal.run(digest.elapsed.run or journal.last_run())
    settings, began, end_s = (
        mission.settings if mission else {},
        digest.began,
        digest.elapsed.time_s,
    )
    tracks = [
        {"lon_deg": x, "lat_deg": y} for t in digest.tracks.values() for x, y in t.items()[:1]
    ]
    origin = first_place([*tracks, settings, config.get("geofence")])
    sketches = [s for each in digest.layers if (s := sketch_of(digest, each, settings))]
    return html.page(
        "report.html",
        style=html.static("style.css"),
        summary=mission and mission.summary,
        digest=digest,
        doubts=journal.doubts,
        nodes=sorted(digest.tracks.keys() | {digest.node}),
        version=version,
        began=began and datetime.fromtimestamp(began["wall_s"], UTC),
        sketches=sketches,
        **_map(LocalFrame(*origin), digest, settings, config) if origin else {"box": None},
        pictures=_pictures(state_dir, mission),
        states=bars_of(digest.states, end_s),
        responses=bars_of(digest.responses, end_s),
        plots=plots_of(digest),
        settings=json.dumps(without_secrets(settings), indent=2, ensure_ascii=False),
        config=json.dumps(without_secrets(config), indent=2, ensure_ascii=False),
    )


def _mission(journal: JournalReader, number: int | None) -> StoredMission | None:
    try:
        mission = journal.mission(number)
    except UNREADABLE:
        journal.doubt("the stored mission is damaged, so this shows the whole journal")
        return None
    if number is not None and mission is None:
        known = f"its last is {last}" if (last := journal.last_mission()) else "it has none"
        raise BadInput(f"--mission {number}: the journal has no such mission; {known}")
    return mission


def without_secrets(value: Any) -> Any:
    """And with outlines and long lists in brief. A trigger's program may be given a secret too."""
    if isinstance(value, dict):
        if "coordinates" in value:
            return f"a {value['type']}, as on the map"
        return {
            key: "(removed)" if _SECRET.fullmatch(key) and _is_text(each) else without_secrets(each)
            for key, each in value.items()
        }
    if isinstance(value, list):
        more = [f"and {len(value) - MOST_LISTED} more"] if len(value) > MOST_LISTED else []
        return [*map(without_secrets, value[:MOST_LISTED]), *more]
    return re.sub(r"(?<=://)[^/]*@|\?.*=.*", "", value) if isinstance(value, str) else value


def _is_text(value: Any) -> bool:
    return isinstance(value, str | list) and bool(value)


def _digest(journal: JournalReader, mission: StoredMission | None) -> Digest:
    digest = Digest(journal.run(journal.last_run())[1]["node"]["name"])
    has_begun, start = mission is None, mission.after_record if mission else 0
    for number, record in journal.numbered(digest.types, max(start - 100 * LEAD_IN, 0)):
        change = record if mission and record["type"] == "mission_changed" else None
        has_begun |= number > start or bool(change and mission and change["mission"] == mission.id)
        if has_begun:
            digest.add(record)
        if change and mission and change["mission"] == mission.id and change["status"] in _ENDS:
            break
    return digest


def _map(
    frame: LocalFrame, digest: Digest, settings: dict[str, Any], config: dict[str, Any]
) -> dict[str, Any]:
    fence, layer = Layer(frame), Layer(frame)
    fence.add_fence(config.get("geofence"))
    layer.add_settings(settings)
    layer.add_history(digest)
    return {"fence": fence, "layer": layer, "box": layer.box or fence.box}


def _pictures(state_dir: Path, mission: StoredMission | None) -> dict[str, str]:
    """From where the state directory is now, which may not be where it was."""
    folder = state_dir if state_dir.is_dir() else state_dir.parent
    files = sorted(results_dir(folder, mission.id).glob("*.png")) if mission else []
    return {each.stem: data_uri(read_bytes(each, PICTURE_LIMIT_BYTES)) for each in files}
