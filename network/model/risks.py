"""What one failure can take: the cable between two nodes, a named group of fibres, or a node."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence


def group_names(given: Iterable[str]) -> tuple[str, ...]:
    """The names in some text or in several, with spaces, semicolons or commas between them."""
    text = given if isinstance(given, str) else " ".join(map(str, given))
    return tuple(dict.fromkeys(re.findall(r"[^\s;,]+", text))) if text else ()


class Risks:
    """Risks are numbered: first the `links`, then the groups, which together are the `cuts`, and then the nodes.

    `fibres[risk]` has those that it takes, and `of_fibre[fibre]` the cuts that take a fibre, its link first.
    A link here is one cable: the fibres that have the same two ends, and the same number beside them.
    """

    def __init__(
        self, nodes: Sequence[str], ends: Sequence[tuple[str, str, int]], groups: Sequence[Sequence[str]]
    ) -> None:
        links: dict[tuple[frozenset[str], int], list[int]] = {}
        named: dict[str, list[int]] = {}
        touching: dict[str, list[int]] = {node: [] for node in nodes}
        for fibre, ((*pair, cable), names) in enumerate(zip(ends, groups, strict=True)):
            links.setdefault((frozenset(pair), cable), []).append(fibre)
            for name in dict.fromkeys(names):
                named.setdefault(name, []).append(fibre)
            for node in pair:
                touching[node].append(fibre)
        self.links, self.cuts = len(links), len(links) + len(named)
        cables, firsts = Counter(pair for pair, _ in links), (ends[fibres[0]] for fibres in links.values())
        self.names = [f"{a}-{b}" + f" #{cable}" * (cables[frozenset((a, b))] > 1) for a, b, cable in firsts]
        self.names += [*named, *nodes]
        self.fibres = [*links.values(), *named.values(), *touching.values()]
        self.of_fibre: list[list[int]] = [[] for _ in ends]
        for risk in range(self.cuts):
            for fibre in self.fibres[risk]:
                self.of_fibre[fibre].append(risk)
        of_node = {node: risk for risk, node in enumerate(nodes, self.cuts)}
        self._of_head = [of_node[head] for _, head, _ in ends]

    def of_route(self, fibres: Sequence[int], protection: str = "link") -> set[int]:
        """What a route must not share with its partner."""
        risks = {risk for fibre in fibres for risk in self.of_fibre[fibre]}
        return risks.union(map(self._of_head.__getitem__, fibres[:-1])) if protection == "node" else risks

    def closing(self, risks: Iterable[int]) -> set[int]:
        """The fibres that a route clear of these risks cannot use."""
        return set[int]().union(*map(self.fibres.__getitem__, risks))

    def described(self, risk: int) -> str:
        """A risk as messages name it."""
        kind = "link" if risk < self.links else "risk group" if risk < self.cuts else "node"
        return f"the {kind} {self.names[risk]!r}"
