"""The rules that turn every `Draft` into a `Network`."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from lightloom.formats.options import ReadOptions, option
from lightloom.formats.text import shown_some
from lightloom.formats.topologies.draft import Draft, Link
from lightloom.formats.topologies.positions import Position, are_degrees, great_circle_km, look_drawn
from lightloom.network.errors import InputError, blamed_on_place, notice
from lightloom.network.limits import MAX_FIBRES, check_limit
from lightloom.network.model.topology import Fibre, Network, Volume


def build(draft: Draft, name: str, symmetric: bool, options: ReadOptions) -> Network:
    """Make the network, with one notice for each kind of thing that was decided or dropped."""
    if not draft.labels:
        raise InputError(f"{draft.file}: it lists no nodes")
    names = draft.names()
    if renamed := [names[key] for key, label in draft.labels.items() if names[key] != label]:
        notice(f"{draft.file}: labels are repeated, so these nodes have their id added: {shown_some(renamed)}")
    if loops := [names[link.source] for link in draft.links if link.source == link.target]:
        notice(f"{draft.file}: dropped {_counted(len(loops), 'self-loop')}, at {shown_some(loops)}")
    links = _settle_direction(draft.file, [link for link in draft.links if link.source != link.target], options)
    check_limit("fibres", sum(_copies(link) * (2 if link.paired else 1) for link in links), MAX_FIBRES, draft.file)
    links = [link for link in _in_cables(links) for _ in range(_copies(link))]
    positions = _on_earth(draft)
    fibres = []
    for link in _with_lengths(draft.file, links, positions):
        ends = names[link.source], names[link.target]
        fibres.append(Fibre(*ends, link.length_km, risk_groups=link.risk_groups, cable=link.cable))
        if link.paired:
            fibres.append(fibres[-1].reversed)
    _mention_oddities(draft.file, list(names.values()), fibres)
    coordinates = {names[key]: position for key, position in positions.items()}
    volumes = tuple(Volume(names[source], names[target], amount) for _, (source, target, amount) in draft.volumes)
    with blamed_on_place(draft.file):
        return Network(tuple(names.values()), tuple(fibres), symmetric, name, coordinates, volumes, draft.unit)


def _settle_direction(file: str, links: list[Link], options: ReadOptions) -> list[Link]:
    if all(link.paired is not None for link in links):
        options.mention_unused(file, "its format says which way its links run", "link_rows")
        return links
    paired = options.link_rows == "pairs" if options.link_rows else _are_pairs(file, links)
    return [link._replace(paired=paired) for link in links]


def _are_pairs(file: str, links: list[Link]) -> bool:
    ends = {(link.source, link.target) for link in links}
    lone = [link for link in links if (link.target, link.source) not in ends]
    mirrored, advice = len(links) - len(lone), option("link_rows")
    share = f"{mirrored} of the {len(links)} have their reverse listed too"
    if not mirrored:
        notice(f"{file}: each row is read as a fibre pair")
    elif not lone:
        notice(f"{file}: every row's reverse is listed too, so each is read as a one-way fibre; {advice} changes that")
    elif mirrored >= 3 * len(lone):
        notice(f"{lone[0].place}: this row has no reverse, but {share}, so each is one-way; {advice} changes that")
    elif mirrored > max(2, len(lone)):
        raise InputError(f"{lone[0].place}: this row has no reverse, but {share}; set {advice} to pairs or one-way")
    else:
        notice(f"{file}: each row is read as a fibre pair, although {share}; {advice} changes that")
    return mirrored < 3 * len(lone)


def _in_cables(links: list[Link]) -> list[Link]:
    """One-way rows that lie apart share their cables with the reverse rows in the order listed."""
    seen, numbered = Counter[object](), []
    for link in links:
        seen[way := frozenset(link[:2]) if link.paired else link[:2]] += link.apart
        numbered.append(link._replace(cable=seen[way]) if link.apart else link)
    return numbered


def _copies(link: Link) -> int:
    if link.fibres is None:
        return 1 if link.pairs is None else link.pairs
    if link.paired and link.fibres % 2:
        raise InputError(f"{link.place}: {link.fibres} fibres do not make whole pairs")
    return link.fibres // 2 if link.paired else link.fibres


def _on_earth(draft: Draft) -> dict[str, Position]:
    positions, needed = draft.positions.values(), any(link.length_km is None for link in draft.links)
    is_drawing = draft.geographic is False or (draft.geographic is None and needed and look_drawn(positions))
    if not is_drawing and are_degrees(positions):
        return draft.positions
    if positions and needed:
        notice(f"{draft.file}: its coordinates are not longitudes and latitudes, so they give no lengths")
    return {}


def _with_lengths(file: str, links: list[Link], positions: dict[str, Position]) -> list[Link]:
    completed = [
        link._replace(length_km=great_circle_km(positions[link.source], positions[link.target]))
        if link.length_km is None and link.source in positions and link.target in positions
        else link
        for link in links
    ]
    missing = [link for link in completed if link.length_km is None]
    if derived := sum(link.length_km is None for link in links) - len(missing):
        notice(f"{file}: derived the length of {_counted(derived, 'link')} from coordinates, along great circles")
    if 0 < len(missing) < len(links):
        notice(f"{missing[0].place}: this link has no length ({len(missing)} of the {len(links)} have none)")
    return completed


def _mention_oddities(file: str, nodes: Sequence[str], fibres: Sequence[Fibre]) -> None:
    first: dict[str, str] = {}
    for name in dict.fromkeys(name for fibre in fibres for name in fibre.risk_groups):
        if (other := first.setdefault(name.casefold().replace("_", ""), name)) != name:
            notice(f"{file}: the risk groups {other!r} and {name!r} differ only in case or spacing, but are two")
    if "0" in first:
        notice(f"{file}: 0 is read as a risk group; if it stands for none, leave those cells empty")
    cables: dict[tuple[frozenset[str], int], list[Fibre]] = defaultdict(list)
    for fibre in (each for each in fibres if each.risk_groups):
        cables[frozenset(fibre[:2]), fibre.cable].append(fibre)
    for one, *others in cables.values():
        if any(each.source == one.source and set(each.risk_groups).isdisjoint(one.risk_groups) for each in others):
            advice = "they cannot protect each other, unless a link table says so in a column called apart"
            notice(f"{file}: the links between {one.source!r} and {one.target!r} differ in risk groups, but {advice}")
            break
    joined = {node for fibre in fibres for node in (fibre.source, fibre.target)}
    if not fibres:
        notice(f"{file}: it lists no links, so it can serve only as demands")
    elif isolated := [node for node in nodes if node not in joined]:
        notice(f"{file}: {_counted(len(isolated), 'isolated node')}, which no fibre reaches: {shown_some(isolated)}")


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
