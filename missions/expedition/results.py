"""The records of the vials that a drone has told its boat of."""

from collections import Counter
from dataclasses import fields
from pathlib import Path
from typing import Any

from daemon.journal.reader import read_journal
from daemon.messages.sampling import Vial
from missions.sampling.products import write_records


def gather_vials(state_dir: Path, mission: int, out: Path) -> dict[str, Any]:
    with read_journal(state_dir, lambda _: None) as journal:
        told = {  # one may be told again after a crash
            (each["mission"], each["number"]): {key.name: each[key.name] for key in fields(Vial)}
            for each in journal.records("vial", journal.mission_start(mission))
        }
        chosen = journal.checkpoint(mission)["course"]["chosen"] or {"sites": []}
    write_records(list(told.values()), out)
    names = [site["name"] or f"site {number}" for number, site in enumerate(chosen["sites"], 1)]
    missed = Counter(names) - Counter(vial["site"] for vial in told.values())
    return {"records": str(out / "vials.csv"), "vials": len(told), "missed": list(missed)}
