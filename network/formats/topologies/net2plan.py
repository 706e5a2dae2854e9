"""Net2Plan's .n2p files. Links and demands are one-way, and only the lowest layer is made of fibres."""

from lightloom.network.errors import InputError, notice
from lightloom.network.formats.documents import Element
from lightloom.network.formats.options import rate_unit
from lightloom.network.formats.topologies.draft import Draft


def read_net2plan(root: Element, file: str) -> Draft:
    """Read a file of any version. The oldest has no layers, and refers to nodes by their position."""
    draft = Draft(file, "Net2Plan")
    for position, node in enumerate(root.all("node") + root.all("physicalTopology", "node")):
        given = node.attributes.get
        draft.add_node(
            f"{file}, line {node.line}", given("id", position), given("name"), given("xCoord"), given("yCoord")
        )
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
    return draft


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
