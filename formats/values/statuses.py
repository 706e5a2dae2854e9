"""What the status of a row says: that it is live, has ended, never was, is not yet, or takes something away."""

import re

from lightloom.formats.values.names import key

ASKS_IF_LIVE = "(is)?(inservice|active|enabled|live|inuse|operational|installed|built)"
ENDED = (
    r"decom\w*|retired|removed|ceased|outofservice|oos|inactive|disconnected|dismantled|terminated|abandoned|disabled"
    r"|obsolete|disused|dead|expired|not(inservice|active|inuse)|endoflife|eol|shutdown|(removed|withdrawn)from\w+"
    r"|nolonger\w+|discontinued|lapsed"
)
NEVER = "cancell?ed|withdrawn|deleted|void|rejected"
_KINDS = {
    "live": "inservice|service|active|live|up|ok|operational|existing|lit|installed|inuse|used|working|available|is"
    "|built|reserved|blocked",
    # An order that takes something away, which must not be read as one more of it.
    "removal": "cease|disconnect(ion)?|remove|removal|delete|teardown|terminate|termination|depart(ure)?",
    "ended": ENDED,
    "never": NEVER,
    "not yet": r"plan\w*|proposed|future|(under|in)(construction|build|progress|repair)|ordered|onorder|pending"
    r"|design\w*|down|faulty|failed|cut|maintenance|suspended|onhold|option\w*|candidate|closed|.*decommission.*"
    r"|offline|not(yet)?(built|live|installed|available|operational|inservice)|tobe\w+|awaiting\w+",
}


def status_in(cell: object) -> str | None:
    """The kind of a status. A remark may follow it, as in `retired (2024)`."""
    status = key(re.sub(r"[(\[,;].*|\s[\d/.-]{4,}$", "", str(cell)))
    return next((kind for kind, pattern in _KINDS.items() if re.fullmatch(pattern, status)), None)
