"""A traffic plug-in: every node backs up to one data centre, with a peak every seventh period.

Name it in a scenario as `kind = "data_centre:Backups"`, or run this file.
"""

import lightloom


class Backups:
    def __init__(self, centre, mean=2.0):
        self.centre, self.mean = centre, mean

    def arrivals(self, period, network, random):
        mean = self.mean * (4 if period % 7 == 0 else 1)
        for node in network.nodes:
            if node != self.centre:
                for _ in range(random.poisson(mean)):
                    yield lightloom.Arrival(node, self.centre, holding=2)


if __name__ == "__main__":
    scenario = {
        "network": {"source": "sndlib/nobel-germany", "wavelengths": 24},
        "traffic": {"periods": 14, "denied": "drop", "options": {"centre": "Frankfurt"}},
        "policy": {"kind": "first-fit"},
        "metrics": {"reference_every": 0},
    }
    print(lightloom.show(lightloom.run(scenario, "backups.h5", traffic=Backups)))
