"""The four changes that the state knows. Each is checked before it is made, whoever proposed it, and then listed."""

from lightloom.network.compiling import lean_kernel, lean_part, lean_routine, lean_step
from lightloom.network.model.grooming import FILL
from lightloom.network.state.bits import as_int, count_between
from lightloom.network.state.columns import Rows
from lightloom.network.state.diversity import is_diverse
from lightloom.network.state.graph import HOPS, Graph, Integers
from lightloom.network.state.layout import (
    ALONE,
    FREE,
    Layout,
    Places,
    Record,
    are_apart,
    block_end,
    copy_place,
    serves,
    switch,
)
from lightloom.network.state.records import ACTIONS, PROACTIVE, REASONS, SLIDES
from lightloom.network.state.tables import (
    BROKEN,
    DENIED,
    GONE,
    NO_RIDE,
    SERVED,
    SUPERSEDED,
    Tables,
    describe,
    is_pinned,
    row_of,
)

SETUP, TEARDOWN, DENY, DEPART, SETUP_BACKUP, TEARDOWN_BACKUP = range(len(ACTIONS))
NO_SPECTRUM = REASONS.index("no_spectrum")

FAULTS = (
    "",
    "it is not present, or not in a state for this change",
    "its route does not lead from its source to its target without a loop",
    "no mode of this format and width carries it on its route",
    "its channels are not free",
    "it is left without a lightpath, with one too many, or shares a risk with its backup or its group",
    "it cannot slide there",
)
SOUND, _UNDUE, _ROUTE, _MODE, _CHANNELS, UNSETTLED, _STUCK = range(len(FAULTS))


@lean_step
def _note(tables: Tables, time: float, action: int, identifier: int) -> Record:
    totals = tables.totals[0]
    change = tables.changes[totals.changes]
    totals.changes += 1
    change.period, change.time, change.action, change.id = totals.period, time, action, identifier
    change.channel, change.width, change.format, change.hops, change.reason, change.manner = -1, 0, -1, 0, 0, 0
    return change


@lean_step
def _end_of(graph: Graph, places: Places, row: int, source: int) -> int:
    """The node that a row's route leads to from the source, or -1 if its fibres do not join up without a loop."""
    node = source
    for hop in range(places.lightpaths[row].hops):
        fibre = places.routes[row, hop]
        if not 0 <= fibre < len(graph.tail) or graph.tail[fibre] != node:
            return -1
        node = graph.head[fibre]
        for earlier in range(hop + 1):
            if graph.tail[places.routes[row, earlier]] == node:
                return -1
    return -1 if node == source else node


@lean_step
def _find_mode(graph: Graph, tables: Tables, service: Record, proposal: int, code: int) -> bool:
    layout = tables.layout
    leg = layout.places.lightpaths[proposal]
    for number in range(service.first_valid, service.first_valid + service.valid_count):
        if layout.modes[number].format == code and layout.modes[number].width == leg.width:
            leg.mode = number
            return serves(graph, layout.modes[number], layout.places, proposal)
    return False


@lean_step
def _may_join(graph: Graph, layout: Layout, service: Record, proposal: int, row: int) -> bool:
    """Whether a lit lightpath has room, and is the proposed one in either direction."""
    leg, lit, held = layout.places.lightpaths[proposal], layout.places.lightpaths[row], 0
    for hop in range(leg.hops):
        held += layout.holder[leg.channel, graph.link[layout.places.routes[proposal, hop]]] == row
    is_same = held == leg.hops == lit.hops and leg.channel == lit.channel and leg.width == lit.width
    has_room = service.gbps <= lit.spare_gbps + (FILL - 1) * layout.modes[leg.mode].gbps
    return is_same and has_room and layout.modes[leg.mode].format == layout.modes[lit.mode].format


@lean_step
def _lightpath_for(graph: Graph, tables: Tables, service: Record, proposal: int) -> int:
    """The row that the request is to ride: a lit one that it can join, or a new one. It is 0 if the place is taken."""
    layout, totals, places = tables.layout, tables.totals[0], tables.layout.places
    leg, clashes = places.lightpaths[proposal], 0
    if not 0 <= leg.channel <= layout.channels - leg.width:
        return 0
    for hop in range(leg.hops):
        link = graph.link[places.routes[proposal, hop]]
        clashes += count_between(layout.taken, link, leg.channel, block_end(layout, leg))
    if clashes:
        row = as_int(layout.holder[leg.channel, graph.link[places.routes[proposal, 0]]])
        return row if row >= 0 and service.shares and _may_join(graph, layout, service, proposal, row) else 0
    row = totals.unused_lightpath or totals.lightpaths
    totals.unused_lightpath, totals.lightpaths = places.lightpaths[row].next_unused, max(totals.lightpaths, row + 1)
    totals.last_id += 1
    places.lightpaths[row] = leg
    copy_place(places, proposal, places, row)
    new = places.lightpaths[row]
    new.id, new.riders, new.partner = totals.last_id, 0, ALONE
    new.spare_gbps = layout.modes[leg.mode].gbps if service.shares else service.gbps
    _switch(graph, tables, row, 1)
    return row


@lean_step
def _switch(graph: Graph, tables: Tables, row: int, sign: int) -> None:
    lightpath, totals = tables.layout.places.lightpaths[row], tables.totals[0]
    switch(graph, tables.layout, row, sign > 0)
    width = sign * lightpath.width
    totals.lit += width * lightpath.hops
    totals.detour += width * (lightpath.hops - as_int(graph.least[HOPS, lightpath.target, lightpath.source]))
    totals.backup_lit += lightpath.role * width * lightpath.hops


@lean_step
def _board(tables: Tables, row: int, role: int, lightpath: int) -> int:
    """Add a ride to the open path, or begin a request's path with it. Returns the ride."""
    totals, paths, boarded = tables.totals[0], tables.paths, tables.layout.places.lightpaths[lightpath]
    ride = totals.unused_ride or totals.rides
    totals.unused_ride, totals.rides = tables.rides[ride].next, max(totals.rides, ride + 1)
    tables.rides[ride].lightpath, tables.rides[ride].next = lightpath, NO_RIDE
    boarded.riders += 1
    boarded.spare_gbps -= tables.services[tables.service[row]].gbps
    if totals.open_ride:
        tables.rides[totals.open_ride].next = ride
        return ride
    old, paths[row, role] = paths[row, role], ride
    totals.disruptions += old != NO_RIDE
    tables.moves[row] += old != NO_RIDE
    boarded.pinned |= is_pinned(tables, row)
    totals.width += (1 - role) * boarded.width
    totals.protected += role
    paths[row, SUPERSEDED + role] = max(old, NO_RIDE)
    return ride


@lean_routine
def _leave(graph: Graph, tables: Tables, row: int, column: int) -> None:
    """End one of a request's paths, and darken the lightpaths that nobody else rides."""
    totals, lightpaths, ride = tables.totals[0], tables.layout.places.lightpaths, tables.paths[row, column]
    totals.width -= (1 - column % 2) * lightpaths[tables.rides[ride].lightpath].width
    totals.protected -= column % 2
    tables.paths[row, column] = NO_RIDE
    while ride:
        number, following = tables.rides[ride].lightpath, tables.rides[ride].next
        lightpath = lightpaths[number]
        lightpath.riders -= 1
        lightpath.spare_gbps += tables.services[tables.service[row]].gbps
        tables.regenerators[lightpath.target] += following != NO_RIDE
        if not lightpath.riders:
            _switch(graph, tables, number, -1)
            lightpath.width, lightpath.next_unused, totals.unused_lightpath = 0, totals.unused_lightpath, number
        tables.rides[ride].next, totals.unused_ride, ride = totals.unused_ride, ride, following


@lean_step
def _grant(tables: Tables, row: int, service: Record) -> None:
    totals = tables.totals[0]
    totals.waiting -= tables.status[row] == DENIED
    tables.status[row] = SERVED
    totals.active += 1
    totals.granted += 1
    totals.granted_gbps += service.gbps
    totals.added += service.value
    if tables.requests[row].id >= totals.first_counted:
        totals.counted_granted += 1
        totals.counted_granted_capacity += service.capacity


@lean_routine
def set_up(graph: Graph, tables: Tables, row: int, role: int, code: int, time: float) -> int:
    """Light the leg that is proposed for this role, in the format with this code. Returns SOUND or a fault."""
    request, service, totals = tables.requests[row], tables.services[tables.service[row]], tables.totals[0]
    places = tables.layout.places
    if role >= service.legs or (tables.paths[row, SUPERSEDED + role] and not totals.open_ride):
        return _UNDUE
    leg = places.lightpaths[role]
    if totals.open_ride:
        leg.source = places.lightpaths[tables.rides[totals.open_ride].lightpath].target
    leg.target = _end_of(graph, places, role, leg.source)
    is_short = leg.target != request.target
    if leg.target < 0 or (is_short and not tables.regenerators[leg.target]):
        return _ROUTE
    if not _find_mode(graph, tables, service, role, code):
        return _MODE
    lightpath = _lightpath_for(graph, tables, service, role)
    if not lightpath:
        return _CHANNELS
    ride = _board(tables, row, role, lightpath)
    totals.open_ride = ride if is_short else NO_RIDE
    tables.regenerators[leg.target] -= is_short
    if tables.status[row] != SERVED:
        _grant(tables, row, service)
    change = _note(tables, time, SETUP_BACKUP if role else SETUP, request.id)
    change.channel, change.width, change.format, change.hops = leg.channel, leg.width, code, leg.hops
    for hop in range(leg.hops):
        tables.fibres[totals.fibres + hop] = places.routes[role, hop]
    totals.fibres += leg.hops
    leg.width = 0
    return SOUND


@lean_step
def _tear_down(graph: Graph, tables: Tables, row: int, role: int, time: float, manner: int) -> int:
    paths, totals = tables.paths, tables.totals[0]
    is_replaced = paths[row, SUPERSEDED + role] != NO_RIDE
    if paths[row, role] <= 0:
        return _UNDUE
    _leave(graph, tables, row, SUPERSEDED + role if is_replaced else role)
    if not is_replaced:
        paths[row, role] = BROKEN
        totals.interrupted += paths[row, 1 - role] <= 0 and not manner & SLIDES
    totals.proactive += manner & PROACTIVE > 0
    _note(tables, time, TEARDOWN_BACKUP if role else TEARDOWN, tables.requests[row].id).manner = manner
    return SOUND


@lean_step
def deny(tables: Tables, row: int, time: float) -> None:
    """The reason is filled in when the changes are handed over."""
    _note(tables, time, DENY, tables.requests[row].id).reason = NO_SPECTRUM
    tables.status[row] = DENIED
    tables.totals[0].waiting += 1


@lean_step
def depart(graph: Graph, tables: Tables, identifier: int, time: float) -> None:
    """A host may release a request that was dropped long ago."""
    row, totals = row_of(tables, identifier), tables.totals[0]
    _note(tables, time, DEPART, identifier)
    if row < 0:
        return
    for role in range(2):
        if tables.paths[row, role] > 0:
            _leave(graph, tables, row, role)
    totals.departed += tables.status[row] == SERVED
    totals.active -= tables.status[row] == SERVED
    totals.waiting -= tables.status[row] == DENIED
    tables.status[row] = GONE


@lean_routine
def settle(graph: Graph, tables: Tables, row: int) -> bool:
    """Tell the legs of a request in service of each other. Returns whether it has them all, and all are apart."""
    service, places, rides = tables.services[tables.service[row]], tables.layout.places, tables.rides
    one, is_sound = tables.paths[row, 0], tables.paths[row, 0] > 0 and tables.paths[row, service.legs - 1] > 0
    while is_sound and service.legs > 1 and one:
        other = tables.paths[row, 1]
        while other:
            working, backup = rides[one].lightpath, rides[other].lightpath
            places.lightpaths[working].partner, places.lightpaths[backup].partner = backup, working
            places.lightpaths[working].pinned |= is_pinned(tables, row)
            places.lightpaths[backup].pinned |= is_pinned(tables, row)
            is_sound = is_sound and are_apart(graph, places, working, places, backup, service.avoids_nodes)
            other = rides[other].next
        one = rides[one].next
    return is_sound and is_diverse(graph, tables.layout, places, as_int(rides[tables.paths[row, 0]].lightpath))


@lean_step
def _can_slide(graph: Graph, tables: Tables, changes: Rows, position: int) -> bool:
    """Whether the next change lights the leg that this one frees, and nothing else lies between the two places."""
    change, row, layout = changes[position], row_of(tables, changes[position].id), tables.layout
    new, role = changes[min(position + 1, len(changes) - 1)], as_int(change.action >= SETUP_BACKUP)
    if row < 0 or new.id != change.id or new.action + 1 != change.action or tables.paths[row, role] <= 0:
        return False
    number = tables.rides[tables.paths[row, role]].lightpath
    old, in_the_way = layout.places.lightpaths[number], 0
    begin, end = max(0, min(old.channel, new.channel)), min(layout.channels, max(old.channel, new.channel))
    for channel in range(begin, end):
        for hop in range(old.hops):
            holder = layout.holder[channel, graph.link[layout.places.routes[number, hop]]]
            in_the_way += holder != FREE and holder != number
    return not in_the_way


@lean_part
def _make(graph: Graph, tables: Tables, change: Record, fibres: Integers, start: int) -> int:
    row, places = as_int(row_of(tables, change.id)), tables.layout.places
    role = as_int(change.action >= SETUP_BACKUP)
    if change.action == DEPART:
        depart(graph, tables, change.id, change.time)
        return SOUND
    if row < 0 or (change.action == DENY and tables.status[row] == SERVED):
        return _UNDUE
    if change.action == DENY:
        deny(tables, row, change.time)
        return SOUND
    if not change.hops:
        return _tear_down(graph, tables, row, role, change.time, change.manner)
    describe(tables, row, places, as_int(0))
    leg = places.lightpaths[role]
    leg.channel, leg.width, leg.hops = change.channel, change.width, change.hops
    for hop in range(change.hops):
        places.routes[role, hop] = fibres[start + hop]
    return set_up(graph, tables, row, role, as_int(change.format), change.time)


@lean_kernel
def apply_changes(graph: Graph, tables: Tables, changes: Rows, fibres: Integers) -> tuple[int, int]:
    """Make the changes in order. Returns SOUND or the first fault, and the id of the request that has it."""
    start, totals, latest = as_int(0), tables.totals[0], 0
    for position in range(len(changes)):
        change = changes[position]
        if totals.open_ride and (change.id != latest or change.action != changes[position - 1].action):
            return _ROUTE, latest
        if change.manner & SLIDES and not _can_slide(graph, tables, changes, position):
            return _STUCK, change.id
        fault, latest = _make(graph, tables, change, fibres, start), change.id
        if fault:
            return fault, latest
        start += change.hops
    for position in range(len(changes)):
        row = row_of(tables, changes[position].id)
        if row >= 0 and tables.status[row] == SERVED:
            is_doubled = tables.paths[row, SUPERSEDED] or tables.paths[row, SUPERSEDED + 1]
            if is_doubled or not settle(graph, tables, row):
                return UNSETTLED, changes[position].id
    return (_ROUTE if totals.open_ride else SOUND), latest
