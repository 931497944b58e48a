"""The manual's charts, commands and links are those of the code."""

import re
import shlex
import tomllib
from dataclasses import fields

import click
import pytest

from daemon.base.plugins import plugin_names
from daemon.cli.main import grebe
from daemon.messages.catalogue import message_types
from tests.support import ROOT, grebe_here

PAGES = {page: page.read_text() for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md"))}


def blocks(language):
    return [
        each
        for text in PAGES.values()
        for each in re.findall(rf"(?s)```{language}\n(.*?)\n```", text)
    ]


def test_every_kind_of_mission_has_its_present_chart_and_no_other_is_shown():
    charts = {
        kind: grebe_here("mission", "chart", kind).stdout.strip().split("\n\n")
        for kind in plugin_names("mission")
    }
    shown = set(blocks("mermaid"))
    assert [kind for kind, forms in charts.items() if not shown & set(forms)] == []
    assert shown <= {form for forms in charts.values() for form in forms}


@pytest.mark.parametrize(
    "line", re.findall(r"(?m)^(?:scripts/)?grebe ([^>\n]*)", "\n".join(blocks("sh")))
)
def test_a_command_has_the_options_that_it_is_shown_with(line):
    command, words, context = grebe, shlex.split(line, comments=True), click.Context(grebe)
    while isinstance(command, click.Group):
        command = command.get_command(context, words.pop(0))
    _, left_over, _ = command.make_parser(click.Context(command)).parse_args(words)
    assert left_over == []


def test_every_link_leads_somewhere():
    for page, text in PAGES.items():
        for path, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            target = (page.parent / path).resolve() if path else page
            assert target.exists(), (page.name, path)
            titles = re.findall(r"(?m)^#+ (.*)", PAGES.get(target, ""))
            anchors = [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in titles]
            assert not heading or heading in anchors, (page.name, path, heading)


def test_every_type_of_record_is_listed_with_its_fields():
    rows = [line for line in PAGES[ROOT / "docs" / "records.md"].splitlines() if line[:3] == "| `"]
    for name, kind in message_types().items():
        is_ours = kind.__module__.startswith("daemon.") and not kind.__subclasses__()
        if is_ours and kind.journalled:
            (row,) = [each for each in rows if f"`{name}`" in each.split("|")[1]]
            assert [each.name for each in fields(kind) if f"`{each.name}`" not in row] == [], name


def test_every_default_response_is_named():
    tables = [tomllib.loads(each.read_text()) for each in (ROOT / "missions").rglob("risk.toml")]
    names, manual = (
        {name for table in tables for name in table["responses"]},
        "".join(PAGES.values()),
    )
    assert names and [name for name in names if f"`{name}`" not in manual] == []
