"""A command as a line, with its checksum and signature."""

import hmac
from base64 import urlsafe_b64encode
from binascii import crc_hqx
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from daemon.messages.base import Reading

EVERYONE = "ALL"
SIGNATURE_BYTES = 9


@dataclass(frozen=True, slots=True)
class Sentence(Reading):
    """A sentence is a whole line from a radio. It may be forged, so it is not recorded."""

    journalled: ClassVar[bool] = False
    command: str
    number: int
    target: str
    sender: str
    arguments: tuple[str, ...]
    fields: dict[str, Any] | None  # None if the command is unknown or its arguments are wrong
    checksummed: bool
    signature: str | None

    @property
    def body(self) -> str:
        return body_of(self.command, self.number, self.target, self.sender, self.arguments)


def body_of(word: str, number: int, target: str, sender: str, arguments: Sequence[str]) -> str:
    return ",".join((word, str(number), target, sender, *arguments))


def checksum(text: bytes) -> int:
    return crc_hqx(text, 0xFFFF)


def sign(key: bytes, epoch: str, body: str) -> str:
    """The receiver's epoch is signed but not sent, so a line is void once its state is wiped."""
    digest = hmac.digest(key, f"{epoch}|{body}".encode(), "sha256")
    return urlsafe_b64encode(digest[:SIGNATURE_BYTES]).decode()


def encode(body: str, signature: str | None) -> bytes:
    text = (body if signature is None else f"{body}#{signature}").encode()
    return b"$%b*%04X\r\n" % (text, checksum(text))
