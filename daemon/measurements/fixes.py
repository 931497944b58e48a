"""Tells a new position from a repeat, a frozen receiver or a second receiver."""

from daemon.messages.bus import Stamped
from daemon.messages.sensors import Fix

FIX_MAX_AGE_S = 2.5


def is_new_fix(fix: Stamped[Fix], last_new: Stamped[Fix]) -> bool:
    if fix.source != last_new.source:
        # Two receivers disagree by metres, so stay with one for as long as it works.
        return fix.time_s - last_new.time_s > FIX_MAX_AGE_S / 2
    if fix.message.time_of_day_s is None or last_new.message.time_of_day_s is None:
        return fix.message != last_new.message
    if fix.message.time_of_day_s != last_new.message.time_of_day_s:
        return True
    # Some receivers give several fixes a second but print whole seconds.
    same_kind = fix.message.sentence == last_new.message.sentence
    return same_kind and fix.message != last_new.message
