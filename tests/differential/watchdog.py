"""Turns a solve that never ends, or a failure of the oracle, into a disagreement that names its seed."""

import signal

from tests.differential.checks import Disagreement, disagreements

_MOST_CPU_SECONDS = 30


def watched(seed, check=disagreements):
    """The seed's disagreements."""

    def give_up(*_):
        raise TimeoutError(f"no end after {_MOST_CPU_SECONDS} s of CPU")

    previous = signal.signal(signal.SIGVTALRM, give_up)
    signal.setitimer(signal.ITIMER_VIRTUAL, _MOST_CPU_SECONDS, _MOST_CPU_SECONDS)
    try:
        return check(seed)
    except Exception as error:
        return [Disagreement(seed, "no verdict", {}, repr(error))]
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
