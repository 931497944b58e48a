"""Carries the record of each vial from a drone's journal to its boat's."""

import math
from dataclasses import replace
from itertools import accumulate
from urllib.parse import quote, unquote

from daemon.datalink.commands import VialReport
from daemon.datalink.radio import Radio
from daemon.datalink.sentences import Sentence
from daemon.messages.base import field_values
from daemon.messages.bus import Bus, Stamped
from daemon.messages.deck import Escorting
from daemon.messages.sampling import Vial

LONGEST_TEXT = 110  # of the name, and of the doubt, so that the line is never too long


def relay_vials(radio: Radio, bus: Bus) -> None:
    def send(vial: Stamped[Vial]) -> None:
        if vial.source == "mission" and (own := bus.latest(Escorting, math.inf, "vehicle")):
            texts = {
                "site": _encoded(vial.message.site),
                "doubt": vial.message.doubt[:LONGEST_TEXT],
            }
            radio.send(own.boat, VialReport.model_validate(field_values(vial.message) | texts))

    def take(report: VialReport, sentence: Sentence) -> None:
        bus.publish(replace(Vial(**vars(report)), site=unquote(report.site)), sentence.sender)

    bus.listen(Vial, send)
    radio.on(VialReport, take)


def _encoded(name: str) -> str:
    beginnings = accumulate((quote(letter, safe=" ") for letter in name), initial="")
    return [each for each in beginnings if len(each) <= LONGEST_TEXT][-1]
