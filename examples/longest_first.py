"""A policy plug-in: first-fit that serves the most distant node pairs first, while the spectrum is emptiest.

Name it in a scenario as `kind = "longest_first:LongestFirst"`, or run this file.
"""

import lightloom


class LongestFirst:
    def __init__(self, routes=5):
        self.routes = routes

    def plan(self, problem):
        hops = problem.network.routes.hops
        requests = sorted(problem.requests, key=lambda request: -(hops(request.source, request.target) or 0))
        frozen = lightloom.Problem(
            problem.network, problem.spectrum, requests, problem.existing, reserved=problem.reserved
        )
        return lightloom.optimize(frozen, algorithm="first-fit", routes=self.routes).lightpaths


if __name__ == "__main__":
    quick = {"metrics.reference_every": 0}
    ours = lightloom.run("germany50-growth", "longest-first.h5", policy=LongestFirst(), overrides=quick)
    plain = lightloom.replay(ours, "first-fit.h5", overrides={"policy.kind": "first-fit"})
    print(lightloom.show(ours, plain))
