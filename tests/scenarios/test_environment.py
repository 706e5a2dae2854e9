"""The Gymnasium environment, against Gymnasium's own checks and wrappers and against ordinary runs."""

import json
import runpy
import subprocess
import sys
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import lightloom
from lightloom import InputError, LightloomError, environment
from tests.scenarios.builders import churn, churn_file, content
from tests.simulator.online_cases import loaded

UPGRADED = churn(network={"upgrades": [{"period": 3, "add_channels": 3, "add_links": [["A", "C", 100]]}]})
BATCHES = churn(network={"source": "sndlib/nobel-germany"}) | {"traffic": {"batch_size": 200, "pinned_share": 0.5}}


def first_fit(env, seed=None, steps=sys.maxsize):
    observation, _ = env.reset(seed=seed)
    total, is_over = 0, False
    while steps and not is_over:
        assert observation in env.observation_space
        assert (observation["action_mask"] == env.action_masks()).all()
        observation, reward, is_over, _, _ = env.step(env.action_masks().argmax())
        total, steps = total + reward, steps - 1
    assert observation in env.observation_space
    return total


def story(path):
    return {name: values for name, values in content(path).items() if name.startswith(("changes/", "requests/"))}


@pytest.mark.filterwarnings("error", "ignore:.*different from the unwrapped version")
@pytest.mark.parametrize("scenario", [loaded("first-fit"), UPGRADED])
def test_it_passes_gymnasiums_checks(tmp_path, scenario):
    with environment(scenario, tmp_path / "trace.h5") as env:
        check_env(env)


@pytest.mark.parametrize("scenario", [loaded("first-fit", routes=3), UPGRADED, BATCHES])
def test_an_episode_is_the_run_with_its_seed(tmp_path, scenario):
    env = environment(scenario, tmp_path / "seed-{seed}.h5")
    for seed in (None, 7):
        total, path = first_fit(env, seed), tmp_path / f"seed-{seed or 0}.h5"
        run = lightloom.run(scenario, tmp_path / "run.h5", overrides={"seed": seed or 0}, force=True)
        assert total == run.periods["granted"][-1]
        assert story(path) == story(run.path) != {}
        assert lightloom.verify(path).complete
        again = lightloom.replay(path, tmp_path / "again.h5", overrides={"policy.kind": "first-fit"}, force=True)
        assert story(again.path) == story(path)


def test_a_starting_plan_gets_the_pins_and_classes_of_the_episodes_seed(tmp_path):
    (tmp_path / "plan.json").write_text(json.dumps(lightloom.run(churn(), tmp_path / "earlier.h5").plan(3)))
    changes = {"network": {"existing": tmp_path / "plan.json"}, "traffic": {"pinned_share": 0.5}}
    scenario = churn(**changes, classes={"gold": {"share": 0.5, "worth": 2}})
    first_fit(environment(scenario, tmp_path / "episode.h5"), 7)
    assert story(tmp_path / "episode.h5") == story(lightloom.run(scenario | {"seed": 7}, tmp_path / "run.h5").path)


def test_an_action_grants_exactly_if_its_mask_says_so(tmp_path):
    scenario = UPGRADED | {"traffic": UPGRADED["traffic"] | {"protection": "link", "protected_share": 0.3}}
    env, random, rewards, is_over = environment(scenario, tmp_path / "trace.h5"), np.random.default_rng(0), [], False
    env.reset()
    while not is_over:
        mask, action = env.action_masks(), random.integers(env.action_space.n)
        _, reward, is_over, _, _ = env.step(action)
        assert mask[-1]
        assert reward == (mask[action] and action < len(mask) - 1)
        rewards.append(reward)
    assert 0 < sum(rewards) == lightloom.verify(tmp_path / "trace.h5").periods["granted"][-1] < len(rewards)
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(0)


def test_the_mask_follows_a_move_between_steps():
    env = environment(loaded("first-fit"))
    first_fit(env, steps=5)
    moved = 0
    for other in env.state.requests.values():
        env.state.move(other, np.argwhere(env.state.fits(other))[-1])
        fits, moved = env.state.fits(env.request), moved + 1
        assert (env.action_masks()[: fits.size] == fits.ravel()).all()
    assert moved


@pytest.mark.parametrize("vector", [gymnasium.vector.SyncVectorEnv, gymnasium.vector.AsyncVectorEnv])
def test_vector_wrappers_step_it_with_masks_through_its_ends(vector):
    expected = [first_fit(environment(churn()), seed) for seed in (3, 4)]
    envs = gymnasium.wrappers.vector.RecordEpisodeStatistics(vector([lambda: environment(churn())] * 2))
    observations, _ = envs.reset(seed=3)
    returns = [[], []]
    while min(map(len, returns)) < 2:
        assert (np.array(envs.unwrapped.call("action_masks")) == observations["action_mask"]).all()
        observations, _, ended, _, infos = envs.step(observations["action_mask"].argmax(axis=1))
        for number in np.flatnonzero(ended):
            returns[number].append(infos["episode"]["r"][number])
    envs.close()
    assert [each[0] for each in returns] == expected


def test_an_unfinished_episode_keeps_its_periods_but_never_replaces_a_finished_one(tmp_path):
    path = tmp_path / "trace.h5"
    with environment(loaded("first-fit"), path) as env:
        first_fit(env, 1, steps=400)
        env.close()
        assert not lightloom.verify(path).complete
        first_fit(env, 2)
        first_fit(env, 3)
        first_fit(env, 4, steps=400)
    assert (lightloom.verify(path).scenario["seed"], list(tmp_path.iterdir())) == (3, [path])
    with pytest.raises(InputError, match="exists: force=True"):
        environment(loaded("first-fit"), path)


def test_a_program_that_never_closes_it_still_leaves_a_trace(tmp_path):
    program = "import lightloom\nenv = lightloom.environment('scenario.toml', 'trace.h5')\nenv.reset()\n"
    churn_file(tmp_path)
    command = [sys.executable, "-c", f"{program}for _ in range(40): env.step(0)"]
    assert b"Traceback" not in subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stderr
    assert not lightloom.verify(tmp_path / "trace.h5").is_journal


def test_mistakes_are_refused_and_the_episode_goes_on():
    env = environment(churn())
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(0)
    env.reset()
    for action in (-1, env.action_space.n, 0.0, (0, 0), None):
        with pytest.raises(InputError, match="an action is a whole number from 0 to 20"):
            env.step(action)
    for wrong in ({"seed": -1}, {"seed": 1.5}, {"options": {"load": 3}}):
        with pytest.raises(InputError):
            env.reset(**wrong)
    assert env.step(np.array(0))[1] == 1
    with pytest.raises(InputError, match="through embed"):
        environment(churn() | {"traffic": {"kind": "host"}})


def test_without_gymnasium_it_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "gymnasium", None)
    with pytest.raises(LightloomError, match=r"lightloom\[gym\]"):
        environment(churn())


def test_the_example_learns_to_grant_more_than_first_fit():
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "learning.py"))
    scenario = example["SCENARIO"]
    scenario["network"]["wavelengths"], scenario["traffic"]["load"] = 4, 25
    weights = example["learn"](generations=3)
    env = environment(scenario, overrides={"traffic.periods": 40})
    assert example["play"](env, weights, 0) > first_fit(env, 0)
