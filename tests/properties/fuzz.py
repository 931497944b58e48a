"""Puts one codec or reader under atheris. `scripts/fuzz` calls it."""

import sys
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["daemon", "drivers", "missions", "simulator"]):
    from tests.properties import codecs, readers

    for driver, frame in codecs.FRAMES.items():
        codecs.decode(driver, frame, 1)  # imports it


def fuzz(target, options, folder):
    def check(data):
        if target in codecs.FRAMES:
            codecs.check_any_bytes(target, data, 1 + len(data) % 17)
        else:
            readers.check_any_file(target, data, folder)

    (corpus := folder / "corpus").mkdir()
    (corpus / "first").write_bytes(codecs.FRAMES.get(target) or readers.content_of(target))
    atheris.Setup([target, *options, str(corpus)], check)
    atheris.Fuzz()


if len(sys.argv) == 1:
    print(*codecs.FRAMES, *readers.FILES)
else:
    fuzz(sys.argv[1], sys.argv[3:], Path(sys.argv[2]))
