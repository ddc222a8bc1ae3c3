"""Starts of the home chair that nobody meant."""

from mindgate.gateware import WheelchairSettings
from trials import people
from trials.chairs import HOME

from . import starts
from .common import headline, table


def report() -> str:
    """The home chair: unintended starts"""
    settings, each = WheelchairSettings(**HOME), starts.detected(tuple(people.held_out()))
    hours, recorded, _, from_sleep = starts.from_sleep(settings, each, starts.HOURS)
    left, stopped = (starts.awake_shares(settings, each, moves=moves) for moves in (False, True))
    heading = f"From sleep, in {hours}", "Left awake", "Worst person", "After a deliberate stop"
    figure = headline(
        f"Replaying {recorded} of natural blinks from {len(each)} held-out people gives {from_sleep} starts "
        f"from sleep in {hours}, and a restart after {stopped[0]} of deliberate stops."
    )
    return f"""
The method and the people are those of [the other chairs](#unintended-starts). Every way is open, which
gives the longest menu.

{table((*heading, "Worst person"), [(from_sleep, *left, *stopped)])}
{figure}"""
