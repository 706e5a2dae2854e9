"""Learns a policy on the environment in about a minute, and shows how far it is from the best possible.

The agent scores each action by a weighted sum of five features. The cross-entropy method finds the weights.
"""

import sys

import numpy as np

import lightloom

SCENARIO = {
    "network": {"source": "sndlib/nobel-eu", "wavelengths": 16},
    "traffic": {"kind": "poisson", "load": 150, "mean_holding": 0.3, "periods": 4, "weights": "uniform"},
    "policy": {"routes": 5},
    "metrics": {"reference_every": 0},
}


def act(env, observation, weights):
    """The best action that fits. Denying scores 0, so the agent can learn to turn away a costly request."""
    free, scores = observation["free"], np.zeros(env.action_space.n)
    by_place = scores[:-1].reshape(env.routes, env.channels)
    fibre_price = weights[0] + weights[1] * (1 - free.mean(axis=1)) ** 4
    channel_price = weights[2] * free.mean(axis=0) + weights[3] * np.arange(env.channels) / env.channels
    for number, route in enumerate(env.state.routes(env.request)):
        by_place[number] = weights[4] - fibre_price.take(route.fibres).sum() - channel_price
    return np.where(env.action_masks(), scores, -np.inf).argmax()


def play(env, weights, seed):
    """The requests that are granted in one episode."""
    (observation, _), granted, is_over = env.reset(seed=seed), 0, False
    while not is_over:
        observation, reward, is_over, _, _ = env.step(act(env, observation, weights))
        granted += reward
    return granted


def learn(generations):
    """The candidates of a generation all meet the same traffic, so that luck does not choose among them."""
    env, random = lightloom.environment(SCENARIO), np.random.default_rng(0)
    mean, spread = np.zeros(5), np.array([1, 3, 3, 1, 20])
    for seed in range(1, generations + 1):
        candidates = random.normal(mean, spread, (24, len(mean)))
        granted = np.array([play(env, weights, seed) for weights in candidates])
        best = candidates[granted.argsort()[-6:]]
        mean, spread = best.mean(axis=0), best.std(axis=0) + 0.5 / seed
    return mean


if __name__ == "__main__":
    weights = learn(generations=int(sys.argv[1]) if len(sys.argv) > 1 else 8)
    with lightloom.environment(SCENARIO, "learned.h5", force=True) as env:
        play(env, weights, seed=0)  # Traffic that it has not seen.
    traces = {"learned": lightloom.open_trace("learned.h5")}
    for kind in ("first-fit", "frozen"):
        traces[kind] = lightloom.replay("learned.h5", f"{kind}.h5", overrides={"policy.kind": kind}, force=True)
    limit = lightloom.hindsight(traces["learned"])
    granted = {name: trace.periods["granted"][-1] for name, trace in traces.items()} | {"hindsight bound": limit.bound}
    for name, count in granted.items():
        print(f"{name:16} grants {count:6,.0f} of {limit.offered:,.0f}, and blocks {1 - count / limit.offered:.2%}")
