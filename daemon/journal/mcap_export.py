"""Writes a journal as MCAP: a channel for each source and type, with its JSON Schema."""

import json
from importlib.metadata import version
from typing import Any, BinaryIO

from mcap.well_known import MessageEncoding, SchemaEncoding
from mcap.writer import IndexType, Writer
from pydantic import TypeAdapter

from daemon.journal.reader import JournalReader
from daemon.messages.catalogue import message_types

_JSON_TYPES = {bool: "boolean", int: "number", float: "number", str: "string", list: "array"}


class _Counted:
    """The writer asks where it is, which a pipe cannot say."""

    def __init__(self, out: BinaryIO) -> None:
        self._out, self._written = out, 0
        self.flush = out.flush

    def write(self, data: bytes) -> None:
        self._written += self._out.write(data)

    def tell(self) -> int:
        return self._written


def write_mcap(journal: JournalReader, kind: str | None, out: BinaryIO) -> None:
    counted: Any = _Counted(out)
    writer = Writer(counted, index_types=IndexType.ALL)
    writer.start(library=f"grebe {version('grebe')}")
    schemas: dict[str, int] = {}
    channels: dict[str, int] = {}
    for number, record in journal.numbered(kind, 0):
        name, topic = record["type"], f"/{record['source']}/{record['type']}"
        if name not in schemas:
            schema = json.dumps(_schema(record)).encode()
            schemas[name] = writer.register_schema(
                f"grebe.{name}", SchemaEncoding.JSONSchema, schema
            )
        if topic not in channels:
            channels[topic] = writer.register_channel(topic, MessageEncoding.JSON, schemas[name])
        time_ns = max(round(record["wall_s"] * 1e4) * 10**5, 0)
        data = json.dumps(record, separators=(",", ":")).encode()
        writer.add_message(channels[topic], time_ns, data, time_ns, number % 2**32)
    writer.finish()  # type: ignore[no-untyped-call]


def _schema(record: dict[str, Any]) -> dict[str, Any]:
    """By the message's class; and by this record for the rest, as when a plugin made it."""
    seen = {
        key: {"type": _JSON_TYPES[type(value)]} if type(value) in _JSON_TYPES else {}
        for key, value in record.items()
    }
    kind = message_types().get(record["type"])
    declared = TypeAdapter(kind).json_schema()["properties"] if kind else {}
    return {"type": "object", "properties": seen | {k: _plain(v) for k, v in declared.items()}}


def _plain(schema: dict[str, Any]) -> dict[str, Any]:
    """Viewers read a list of types where they fail on anyOf."""
    options = schema.get("anyOf", [schema])
    types = [each["type"] for each in options if "type" in each]
    items = options[0].get("items") or next(iter(options[0].get("prefixItems", ())), None)
    return {"type": types[0] if len(types) == 1 else types} | ({"items": items} if items else {})
