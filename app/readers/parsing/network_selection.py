"""Picks one of the networks that a JSON document holds."""

from app.model.wording import listing, quote
from app.readers.errors import ReadError
from app.readers.parsing.json_fields import Fields


def choose_network(
    networks: list[Fields], name_keys: tuple[str, ...], links_key: str, wanted: str | None
) -> tuple[Fields, list[str]]:
    """The wanted network, or else the only one with links; and warnings. One with no name goes by its number."""
    if not networks:
        raise ReadError("The document holds no network. Send the reply that has the nodes and links.")
    names = [
        str(next((name for key in name_keys if (name := network.label(key)) is not None), number))
        for number, network in enumerate(networks, 1)
    ]
    if wanted is not None:
        found = [index for index, name in enumerate(names) if name == wanted.strip()]
        if not found:
            known = listing([quote(name) for name in names])
            raise ReadError(f"The document has no network {quote(wanted)}. It has {known}.")
        if len(found) > 1:
            raise ReadError(f"{len(found)} networks are named {quote(wanted)}. Give each a name of its own.")
        return networks[found[0]], []
    if len(networks) == 1:
        return networks[0], []
    linked = [index for index, network in enumerate(networks) if network.get(links_key)]
    if not linked:
        raise ReadError(f"None of the document's {len(networks)} networks has links. Send one that has.")
    if len(linked) > 1:
        known = listing([quote(names[index]) for index in linked])
        hint = "Pick one with ?network=NAME, or with 'network' beside an inline topology."
        raise ReadError(f"The document holds several networks: {known}. {hint}")
    return networks[linked[0]], [f"Took the network {quote(names[linked[0]])}, the only one that has links."]
