"""The networks that the topohub package holds."""

import difflib
import json
import re
from functools import cache
from importlib.resources import files
from pathlib import Path

from lightloom.formats.topologies.draft import Draft
from lightloom.formats.topologies.graphs import read_node_link
from lightloom.formats.topologies.positions import are_degrees, look_drawn
from lightloom.network.errors import InputError, notice

# SNDlib lists several demands for some pairs of these, and topohub keeps one of them.
_WITH_LOST_DEMANDS = ("sndlib/ta1", "sndlib/ta2", "sndlib/zib54")


def natural_order(text: str) -> list[str | int]:
    """A sort key that puts `week2` before `week10`."""
    return [int(part) if odd % 2 else part for odd, part in enumerate(re.split(r"([0-9]+)", text.casefold()))]


def network_names() -> list[str]:
    """Every name, such as `sndlib/germany50`."""
    return sorted(_files(), key=natural_order)


def find_name(text: str) -> str | None:
    """The name that text spells, in any letter case. Only listed names match, so none leads out of the package."""
    wanted = text.strip().replace("\\", "/").casefold()
    return next((name for name in _files() if name.casefold() == wanted), None)


def read_named(name: str) -> Draft:
    """Read a network by its exact name."""
    draft = read_node_link(json.loads(_files()[name].read_bytes()), name)
    draft.format = "topohub"
    # Gabriel graphs lie on a plane that is measured in km.
    draft.geographic = not name.startswith("gabriel/")
    positions = draft.positions.values()
    if name.startswith("sndlib/") and (not are_degrees(positions) or look_drawn(positions)):
        notice(f"{name}: its nodes are placed on a drawing, not on a map, so its links have no lengths")
        draft.links, draft.positions = [link._replace(length_km=None) for link in draft.links], {}
    if name in _WITH_LOST_DEMANDS:
        cause = "topohub keeps one demand for each pair of nodes, so about half of SNDlib's traffic is lost"
        notice(f"{name}: {cause}; read SNDlib's own file to have all the demands")
    return draft


def not_found(text: str) -> InputError:
    """The error for text that is neither a file nor a name."""
    by_folded = {name.casefold(): name for name in network_names()}
    wanted = text.casefold()
    nearest = [name for name in by_folded if name.endswith(f"/{wanted}")]
    nearest = nearest or difflib.get_close_matches(wanted, by_folded, n=1, cutoff=0.75)
    advice = f"did you mean {by_folded[nearest[0]]!r}?" if nearest else "`lightloom network` lists the names"
    return InputError(f"{text}: no such file or named network; {advice}")


@cache
def _files() -> dict[str, Path]:
    folder = Path(str(files("topohub"))) / "data"
    return {path.relative_to(folder).with_suffix("").as_posix(): path for path in folder.rglob("*.json")}
