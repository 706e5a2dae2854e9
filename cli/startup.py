"""Savings for a command that is over in a second. They suit only a process that runs none of the user's code."""

import atexit
import gc
import sys
from traceback import walk_stack

_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000  # More than loading makes, and next to none of those is garbage.


class _NoBlasForNumba:
    """Numba loads SciPy's linear algebra just to learn whether it is there. No kernel uses it, so here it is not."""

    @staticmethod
    def find_spec(name: str, *_: object) -> None:
        if name == "scipy.linalg":
            callers = {
                (frame.f_globals.get("__name__"), frame.f_code.co_name) for frame, _ in walk_stack(sys._getframe())
            }
            if ("numba.np.arraymath", "<module>") in callers:
                raise ModuleNotFoundError(name)


def hurry() -> None:
    """Load less, and spare the garbage collector the libraries, both now and at exit."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    sys.meta_path.insert(0, _NoBlasForNumba)
