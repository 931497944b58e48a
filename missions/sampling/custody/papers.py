"""Labels to stick on the samples, and the form that goes with them to the laboratory."""

from importlib.metadata import version
from pathlib import Path

import segno

from daemon.base.files import staged
from daemon.view.html import templates_of
from missions.sampling.custody.samples import DISTANCE, Sample
from missions.sampling.products import write_table

FILES = "labels.html", "custody.html", "custody.csv"


def write_papers(samples: list[Sample], out: Path) -> None:
    columns = list(dict.fromkeys(["id", *(key for each in samples for key in each)]))
    # A plain reader knows no Micro QR code, which segno would choose for so short a text.
    codes = {e["id"]: segno.make_qr(e["id"], error="q").png_data_uri(scale=10) for e in samples}
    shown = {
        "samples": [dict.fromkeys(columns) | each for each in samples],
        "codes": codes,
        "measured": [each for each in columns if each.startswith("sonde ")],
        "distance": DISTANCE,
        "version": version("grebe"),
    }
    with staged(out) as scratch:
        for name in FILES[:2]:
            page = templates_of(__package__).get_template(name).render(shown)
            (scratch / name).write_text(page, "utf-8", "replace")
        write_table(samples, columns, scratch / FILES[2])
