"""The ports at a link's ends, for a link as a result holds it."""

from typing import Literal

from app.model.result import LinkEnds, Port
from app.model.wording import quote
from app.readers.systems.rows import port_number
from app.service.errors import RequestError
from app.service.forwarding.plan import Plan

End = Literal["source", "target"]
ENDS: tuple[End, End] = ("source", "target")


def port_at(link: LinkEnds, end: End) -> Port | None:
    return port_number(link.get("source_port") if end == "source" else link.get("target_port"))


def required_port(plan: Plan, link: LinkEnds, end: End) -> Port:
    port = port_at(link, end)
    if port is None:
        detail = (
            f"The link {describe(link)} has no port at {quote(link[end])}, which forwarding needs. "
            "Give it source_port and target_port in the topology, or put it in exclude_links."
        )
    elif not plan.form.takes_port(port):
        detail = (
            f"The link {describe(link)} has the port {quote(port)} at {quote(link[end])}, and the format "
            f"'{plan.format}' needs {plan.form.wanted_port}. Change the port, or use the format 'table'."
        )
    else:
        return port
    raise RequestError.at(("topology",), detail)


def describe(link: LinkEnds) -> str:
    ends = f"{quote(link['source'])}-{quote(link['target'])}"
    return f"{ends} (id {quote(link['id'])})" if "id" in link else ends
