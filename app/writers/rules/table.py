"""The form `table`: ports in and out, for any kind of switch."""

from collections.abc import Iterator

from app.model.result import Rule
from app.writers.rules.form import Channel, Form, Switch


def _rows(switch: Switch, _: Channel) -> Iterator[Rule]:
    for port in switch.in_ports:
        yield {"in_port": port, "out_ports": switch.ways_out(port)}


FORM = Form(groups=lambda *_: (), flows=_rows)
