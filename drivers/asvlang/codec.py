"""Finds ASVLang lines in a stream, among noise, cut lines and the radio's own status frames."""

import re
from collections.abc import Sequence

from daemon.base.errors import BadInput
from daemon.datalink.commands import parse_command
from daemon.datalink.sentences import Sentence, checksum
from daemon.devices.driver import Codec
from daemon.messages.base import Reading

LONGEST_LINE = 400
_NAME, _ARGUMENT = rb"([A-Za-z0-9_-]{1,32})", rb",[^\x00-\x1f\x7f-\xff$*#,]*"
_LINE = re.compile(
    rb"\$(([A-Z]{1,16}),(0|[1-9]\d{0,14}),%b,%b((?:%b)*)(?:#([\w-]{12}))?)(?:\*([0-9A-Fa-f]{4}))?"
    % (_NAME, _NAME, _ARGUMENT)
)
_PIECES = re.compile(rb"[\r\n]|(?=\$)")
# A SiK radio writes MAVLink's RADIO_STATUS, as system 51 and component 68, even in mid-line.
_STATUS = re.compile(
    rb"\xfe\x09.3Dm.{11}|\xfd(?:%b)"
    % b"|".join(rb"\x%02x\0\0.3Dm\0\0.{%d}" % (n, n + 2) for n in range(1, 10)),
    re.DOTALL,
)
_STATUS_START, _LONGEST_STATUS = re.compile(rb"[\xfd\xfe]"), 21


class AsvlangCodec(Codec[Sentence]):
    """This codec reads the bytes of a radio that carries ASVLang."""

    def __init__(self) -> None:
        self._unsifted = self._line = b""

    def feed(self, data: bytes) -> list[Sentence]:
        return self._lines(self._sift(self._unsifted + data, more_may_come=True))

    def finish(self) -> list[Sentence]:
        return self._lines(self._sift(self._unsifted, more_may_come=False) + b"$")

    def kind(self, frame: Sentence) -> str:
        return frame.command

    def readings(self, frame: Sentence) -> Sequence[Reading]:
        return (frame,)

    def _sift(self, data: bytes, more_may_come: bool) -> bytes:
        """Take out the status frames, and hold back what may be the start of one."""
        kept, at, self._unsifted = [], 0, b""
        while start := _STATUS_START.search(data, at):
            kept.append(data[at : start.start()])
            if status := _STATUS.match(data, start.start()):
                self.bad_frames, at = self.bad_frames + 1, status.end()
            elif more_may_come and len(data) - start.start() < _LONGEST_STATUS:
                self._unsifted = data[start.start() :]
                return b"".join(kept)
            else:
                kept.append(b"\0")
                at = start.end()
        return b"".join((*kept, data[at:]))

    def _lines(self, text: bytes) -> list[Sentence]:
        text, sentences, at = self._line + text, [], 0
        for end in _PIECES.finditer(text):
            if piece := text[at : end.start()]:
                ended = end.end() > end.start()
                sentence = _parse(piece, ended) if len(piece) <= LONGEST_LINE else None
                self.bad_frames += sentence is None
                sentences += [sentence] if sentence else []
            at = end.end()
        self._line = text[at : at + LONGEST_LINE + 1]
        return sentences


def _parse(line: bytes, ended: bool) -> Sentence | None:
    if (match := _LINE.fullmatch(line)) is None:
        return None
    text, word, number, target, sender, rest, signature, stated = match.groups()
    if not (int(stated, 16) == checksum(text) if stated else ended):
        return None
    arguments = tuple(rest.decode().split(",")[1:])
    try:
        fields = vars(parse_command(word.decode(), arguments))
    except BadInput:
        fields = None
    return Sentence(
        command=word.decode(),
        number=int(number),
        target=target.decode(),
        sender=sender.decode(),
        arguments=arguments,
        fields=fields,
        checksummed=bool(stated),
        signature=signature.decode() if signature else None,
    )
