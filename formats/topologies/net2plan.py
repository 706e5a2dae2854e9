"""Net2Plan's .n2p files. Links and demands are one-way, and only the lowest layer is made of fibres."""

import re
from collections.abc import Sequence

from lightloom.formats.documents import Element
from lightloom.formats.options import rate_unit
from lightloom.formats.topologies.draft import Draft
from lightloom.network.errors import InputError, notice

_ANYCAST = ("ANYCASTORIGIN", "ANYCASTDESTINATION")


def read_net2plan(root: Element, file: str) -> Draft:
    """Read a file of any version. The oldest has no layers, and refers to nodes by their position."""
    draft = Draft(file, "Net2Plan", geographic=None)
    for position, node in enumerate(root.all("node") + root.all("physicalTopology", "node")):
        place, given = f"{file}, line {node.line}", node.attributes.get
        draft.add_node(place, given("id", position), given("name"), given("xCoord"), given("yCoord"))
    layer = _lowest_layer(root, file)
    draft.unit = rate_unit(layer.attributes.get("demandTrafficUnitsName", ""))
    for link in layer.all("link") + root.all("physicalTopology", "link"):
        given = link.attributes.get
        length = given("lengthInKm", given("linkLengthInKm"))
        draft.add_link(f"{file}, line {link.line}", given("originNodeId"), given("destinationNodeId"), length, False)
    for demand in layer.all("demand") + root.all("demandSet", "demandEntry"):
        given = demand.attributes.get
        amount = given("offeredTraffic", given("offeredTrafficInErlangs"))
        draft.add_volume(f"{file}, line {demand.line}", given("ingressNodeId"), given("egressNodeId"), amount)
    if layer.all("multicastDemand"):
        notice(f"{file}: its multicast demands are not read")
    # Net2Plan's library for IP over WDM adds two nodes that stand for any origin and any destination.
    if unreal := {node for node, label in draft.labels.items() if label.rstrip(",") in _ANYCAST}:
        draft.remove(unreal)
        notice(f"{file}: its anycast nodes are not real, so they are left out with their links and demands")
    return draft


def names_by_position(draft: Draft, nodes: Sequence[str]) -> dict[str, str]:
    """A file of traffic has only placeholders such as `Node 3` for names. Its nodes are the network's, in order."""
    names = draft.names()
    are_placeholders = all(re.fullmatch(r"(node[ -]?)?\d+", name, re.IGNORECASE) for name in names.values())
    if not are_placeholders or set(names.values()) <= set(nodes):
        return names
    if len(names) != len(nodes):
        raise InputError(f"{draft.file}: it has {len(names)} unnamed nodes, but the network has {len(nodes)}")
    notice(f"{draft.file}: its nodes have no names of their own, so they are taken to be the network's, in order")
    return dict(zip(names, nodes, strict=True))


def _lowest_layer(root: Element, file: str) -> Element:
    """The layer whose links no other layer carries."""
    layers = root.all("layer")
    if len(layers) < 2:
        return layers[0] if layers else root
    carried = {each.attributes.get("upperLayerLinkId") for each in root.all("layerCouplingDemand")} - {None}
    linked = [layer for layer in layers if layer.all("link")] or layers
    lowest = [layer for layer in linked if not any(link.attributes.get("id") in carried for link in layer.all("link"))]
    if not lowest:
        raise InputError(f"{file}: every layer is carried by another, so none holds the fibres")
    # Layers that were never coupled are told apart by name, and then by Net2Plan's own choice.
    layer = max(lowest, key=lambda each: (_is_optical(each), each.attributes.get("isDefaultLayer") == "true"))
    notice(f"{file}: of its {len(layers)} layers, {layer.attributes.get('name', '')!r} is read as the lowest")
    return layer


def _is_optical(layer: Element) -> bool:
    return any(word in layer.attributes.get("name", "").lower() for word in ("wdm", "optical", "physical"))
