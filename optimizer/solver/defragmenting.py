"""A round of proactive moves, by the usual baseline or by our own rule."""

from bisect import bisect_left

import numpy as np

from lightloom.network.model.problem import SLIDE
from lightloom.network.state.changes import NO_LIGHTPATH, ChangeTable
from lightloom.network.state.graph import Flags, Integers, integers
from lightloom.network.state.layout import Places
from lightloom.network.state.records import PROACTIVE, SLIDES
from lightloom.network.state.state import Moves, State
from lightloom.optimizer.heuristics.placer import placer_for
from lightloom.optimizer.heuristics.proactive import Round, move_ahead
from lightloom.optimizer.options import Fitting

_MOVES_A_SURVEY = 20


def defragment(state: State, rule: str, moves: Moves, time: float, fitting: Fitting | None = None) -> ChangeTable:
    """The steps of the moves, in order. No lightpath moves twice, nor one that was lit at this same instant."""
    placer, rows, layout = placer_for(state, fitting), _oldest_first(state, time), state.layout.copy()
    most = len(rows) if moves.max_moves is None else min(len(rows), moves.max_moves)
    hops = len(state.network.nodes)
    layout = layout._replace(places=layout.places.with_room(0, hops if rule == "best" else 0))
    hitless, found = moves.makes_first, (Places.dark(most + 1, hops), np.zeros(most, np.bool_))
    round = Round(placer.ways(state, moves), rule == "oldest", hitless, rows, np.zeros(len(rows)), *found)
    placer.expect_usual(state)
    arrays, made = (state.graph, layout, placer.search), 0
    if rule == "oldest":
        made = move_ahead(*arrays, round, 0, most)
    while rule == "best" and made < most:
        move_ahead(*arrays, round, made, made)
        keenest = np.argsort(-round.gain, kind="stable")[:_MOVES_A_SURVEY]
        some, before = round._replace(rows=rows[keenest], gain=round.gain[keenest]), made
        made = move_ahead(*arrays, some, made, most)
        rows[keenest], round.gain[:] = some.rows, 0
        if made == before:
            break
    return _as_steps(state.setups(round.places, np.arange(made), time), round.overlaps[:made], moves.move_kind == SLIDE)


def _oldest_first(state: State, time: float) -> Integers:
    lightpaths, changes = state.layout.places.lightpaths, state.tables.changes[: state.totals["changes"]]
    rows = np.flatnonzero((lightpaths["width"] > 0) & (lightpaths["pinned"] == 0))
    rows = rows[~np.isin(lightpaths["request"][rows], changes["id"][bisect_left(changes["time"], time) :])]
    return integers(rows[np.argsort(lightpaths["id"][rows])])


def _as_steps(setups: ChangeTable, overlaps: Flags, slides: bool) -> ChangeTable:
    """Each move makes before it breaks, if it can."""
    rows = setups.rows.repeat(2)
    teardowns = 2 * np.arange(len(overlaps)) + ~(overlaps | slides)
    for name, value in (NO_LIGHTPATH | {"manner": PROACTIVE + SLIDES * slides}).items():
        rows[name][teardowns] = value
    rows["action"][teardowns] += 1
    return ChangeTable(rows, setups.fibres, setups.formats)
