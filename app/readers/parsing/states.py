"""The words by which controllers, inventories and carriers say whether a link or a node carries traffic."""

import re

_UP = (
    "true yes y up on ok active enabled connected inservice degraded operational online live working installed "
    "production inuse upup pendingdisconnect pendingcease"
)
_DOWN = (
    "false no n down off failed inactive disabled disconnected notconnected notconnect outofservice oos offline "
    "maintenance preparingmaintenance testing planned planning provisioning deprovisioning decommissioning "
    "decommissioned ordered onorder pending proposed reserved cancelled canceled ceased retired terminated suspended "
    "faulty broken cut shutdown admindown administrativelydown errdisabled lowerlayerdown notpresent dormant updown "
    "downdown indelivery inprogress pendinginstall pendingactivation"
)
_STATES = dict.fromkeys(_UP.split(), True) | dict.fromkeys(_DOWN.split(), False)
_SEPARATORS = re.compile(r"[\s_/-]")


def state_of(word: str) -> bool | None:
    """True for up, False for down, and None if the word says neither."""
    return _STATES.get(_SEPARATORS.sub("", word[:100].lower()))
