"""Runs that are small enough to work out on paper."""

from lightloom.network.model.lightpaths import Lightpath
from lightloom.network.model.topology import Network
from lightloom.scenarios.running import run
from lightloom.traces.report.findings import findings
from lightloom.traces.report.history import follow

HOSTILE = "</script><b>x"
LINE = Network.from_links([("A", "$B$"), ("$B$", HOSTILE)], name="<i>line</i>")


class Scripted:
    """Plans the log of `crossing`. Two short lightpaths take different channels, so the long one needs a move."""

    def __init__(self, moves):
        self.moves = moves

    def plan(self, problem):
        first, second = Lightpath(0, (0,), 0), Lightpath(1, (2,), 1)
        if len(problem.requests) == 1:
            return [first]
        if len(problem.requests) == 2 or not self.moves:
            return [first, second]
        return [first, second._replace(channel=0), Lightpath(2, (0, 2), 1)]


def crossing(folder, moves):
    """Three periods on two wavelengths. With one move all three requests are granted, and without it two."""
    log = f"period,source,target\n1,A,$B$\n2,$B$,{HOSTILE}\n3,A,{HOSTILE}\n"
    (folder / "log.csv").write_text(log)
    scenario = {"network": {"source": LINE, "wavelengths": 2}, "traffic": {"kind": "log", "file": folder / "log.csv"}}
    overrides = {"policy.options.moves": moves}
    return run(scenario, folder / f"moves-{moves}.h5", overrides=overrides, policy=Scripted)


def sentences(comparison):
    return " ".join(findings(comparison, follow(comparison.best.runs[0].trace, set())))
