"""Whether some route is longer than the shortest, yet within a number of hops.

Such a route starts like a shortest one, turns off, and finishes without meeting its start. A grid has exponentially
many starts, so they are never listed. For each turn, the finish avoids only the nodes that every start must pass. If it
then blocks them all, the search branches on which of the two may have a node that both want.
"""

from collections import deque
from collections.abc import Iterator, Mapping

from lightloom.network.routing.routes import Routes

_NO_NODES: frozenset[str] = frozenset()


def has_detour(routes: Routes, source: str, target: str, most_hops: int) -> bool:
    """Whether a loop-free route has more than the fewest hops, and at most `most_hops`."""
    search = _Search(routes, source, target, most_hops)
    return search.spare > 0 and search.succeeds()


class _Search:
    def __init__(self, routes: Routes, source: str, target: str, most_hops: int) -> None:
        self.edges, self.source, self.target = routes.edges, source, target
        self.remaining = routes.distances_to(target)
        self.spare = most_hops - self.remaining[source]
        self.before: dict[str, list[str]] = {source: []}

    def succeeds(self) -> bool:
        turns = sorted(self._explore())
        self.bit = {node: 1 << position for position, node in enumerate(self.before)}
        unhindered = self._unavoidable(_NO_NODES)
        pending = deque((last, first, _NO_NODES, _NO_NODES) for _, last, first in turns)
        while pending:
            last, first, off_start, off_finish = pending.popleft()
            passed = self._unavoidable(off_start) if off_start else unhindered
            if last not in passed or not (finish := self._finish(last, first, passed[last], off_finish)):
                continue
            shared = next((node for node in self._start(last, passed) if node in finish), None)
            if shared is None or last in self._unavoidable(off_start | finish):
                return True
            pending.append((last, first, off_start | {shared}, off_finish))
            pending.append((last, first, off_start, off_finish | {shared}))
        return False

    def _explore(self) -> Iterator[tuple[float, str, str]]:
        """Note what precedes each node on shortest routes, and yield each affordable turn with the hops it loses."""
        remaining, order = self.remaining, [self.source]
        for node in order:
            for onward in self.edges[node] if node != self.target else ():
                lost = remaining[onward] + 1 - remaining[node] if onward in remaining else self.spare + 1
                if lost == 0:
                    if onward not in self.before:
                        order.append(onward)
                    self.before.setdefault(onward, []).append(node)
                elif lost <= self.spare:
                    yield lost, node, onward

    def _unavoidable(self, avoided: frozenset[str]) -> dict[str, int]:
        """For each node that a start can reach, a bit mask of the nodes that all such starts pass."""
        passed = {self.source: self.bit[self.source]}
        for node, earlier in self.before.items():
            common = -1
            for each in earlier if node not in avoided else ():
                common &= passed.get(each, -1)
            if common >= 0:
                passed[node] = common | self.bit[node]
        return passed

    def _start(self, node: str, passed: Mapping[str, int]) -> Iterator[str]:
        """The nodes of one start, backwards."""
        while node != self.source:
            node = next(each for each in self.before[node] if each in passed)
            yield node

    def _finish(self, last: str, first: str, taken: int, avoided: frozenset[str]) -> frozenset[str]:
        """The nodes of a shortest way from the turn to the target, or none if that is too long."""
        remaining, came_from = self.remaining, dict[str, str]()
        reached = deque([(first, last, remaining[last] + self.spare - 1)])
        while reached and self.target not in came_from:
            node, previous, hops = reached.popleft()
            is_closed = node in came_from or node in avoided or self.bit.get(node, 0) & taken
            if not is_closed and remaining.get(node, hops + 1) <= hops:
                came_from[node] = previous
                reached.extend((onward, node, hops - 1) for onward in self.edges[node])
        nodes = [self.target]
        while nodes[-1] in came_from:
            nodes.append(came_from[nodes[-1]])
        return frozenset(nodes[:-1])
