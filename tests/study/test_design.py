import re

import pytest

from lightloom.network.errors import InputError
from lightloom.scenarios.running import run
from lightloom.scenarios.study.conducting import study
from lightloom.scenarios.study.design import read_design, shipped_studies
from lightloom.scenarios.study.jobs import prepare, run_name
from tests.study.builders import study_file


def runs_of(path, **options):
    return [(job.run.settings, job.run.seed) for job in prepare(read_design(path, **options), path.parent / "out")]


def test_a_sweep_has_every_combination_for_every_seed(tmp_path):
    path = study_file(tmp_path, 'seeds = 2\n[sweep]\n"policy.routes" = [1, 2]\nnetwork.wavelengths = [3, 4]')
    assert runs_of(path) == [
        ({"policy.routes": routes, "network.wavelengths": wavelengths}, seed)
        for routes in (1, 2)
        for wavelengths in (3, 4)
        for seed in (0, 1)
    ]


def test_several_sweeps_are_joined_and_repeat_nothing(tmp_path):
    path = study_file(tmp_path, "[[sweep]]\npolicy.routes = 1\n[[sweep]]\npolicy.routes = [1, 'none']")
    assert runs_of(path) == [({"policy.routes": 1}, 0), ({"policy.routes": "none"}, 0)]


@pytest.mark.parametrize(
    ("text", "seeds"),
    [("", [0]), ("seeds = [7, 3]", [7, 3]), ("seeds = 2\nset.seed = 5", [5, 6]), ("sweep.seed = [4, 9]", [4, 9])],
)
def test_seeds(tmp_path, text, seeds):
    assert [seed for _, seed in runs_of(study_file(tmp_path, text))] == seeds


def test_a_swept_file_is_found_beside_the_study(tmp_path):
    study_file(tmp_path / "elsewhere", "")
    (tmp_path / "pair.csv").write_text("source,target\nA,B\n")
    (tmp_path / "s.toml").write_text("scenario = 'elsewhere/scenario.toml'\nsweep.network.source = ['pair.csv']")
    assert runs_of(tmp_path / "s.toml") == [({"network.source": "pair.csv"}, 0)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sweeps = {}", "unknown key 'sweeps'; did you mean 'sweep'?"),
        ("[policy]\nkind = 'frozen'", "'policy' belongs to a scenario"),
        ("seeds = 0", "seeds must be a count of at least 1"),
        ("seeds = 2.5", "seeds must be a count"),
        ("seeds = [1, 1]", "seeds has the value 1 twice"),
        ("seeds = 1000000000000", "more than the limit"),
        ("seeds = 2\nsweep.seed = [1]", "the seeds are given twice"),
        ("gos_level = 99", "a share above 0 and at most 1"),
        ("sweep = 3", "sweep must be a table"),
        ("sweep.policy.routes = []", "policy.routes has no values"),
        ("sweep.policy.routes = [1]\nset.policy.routes = 2", "policy.routes is swept"),
        ("sweep.policy.kinds = ['frozen']", "did you mean 'kind'?"),
        ("sweep.policy.kind = ['frozen', 'rearange']", "did you mean 'rearrange'?"),
        ("sweep.policy.penalty = [0.1, -1]", "with policy.penalty = -1: policy.penalty must be at least 0"),
        ("sweep.network.source = ['links.csv', 'absent.csv']", "absent.csv"),
        ("sweep.traffic.kind = ['growth', 'host']", "a study cannot use it"),
    ],
)
def test_a_bad_study_is_refused_before_anything_runs(tmp_path, text, message):
    with pytest.raises(InputError, match=f"study.toml.*{re.escape(message)}"):
        study(study_file(tmp_path, text), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_an_unknown_name_gets_the_nearest_shipped_study():
    with pytest.raises(InputError, match="did you mean 'germany50-pinned'"):
        read_design("germany50-pined")


def test_each_notice_is_given_once(tmp_path, caplog):
    def stop(done, total):
        raise InterruptedError

    with pytest.raises(InterruptedError):
        study(study_file(tmp_path, "seeds = 3\nset.policy.penalty = 0.2"), tmp_path / "out", progress=stop)
    assert caplog.messages.count("policy.penalty is not used by the policy first-fit") == 1


def test_names_of_runs_are_readable_and_distinct_on_any_file_system():
    assert run_name({"seed": 1, "policy.kind": "frozen"}) == "policy.kind=frozen,seed=1"
    names = [run_name({"key": value}) for value in ("a/b", "a:b", "a_b", "A_b", "../x", "y" * 300, "y" * 301)]
    assert len({name.casefold() for name in names}) == len(names)
    assert all(re.fullmatch(r"[\w.,=+-]{1,200}", name) for name in names)


@pytest.mark.parametrize("name", shipped_studies())
def test_a_shipped_study_is_valid_and_its_last_run_starts(tmp_path, name):
    design = read_design(name, {"traffic.periods": 2, "optimizer.effort": "fast"}, seeds=1)
    assert len(prepare(design, tmp_path)) >= 4
    trace = run(design.scenario, tmp_path / "run.h5", overrides=design.overrides(design.combinations[-1], 0))
    assert trace.periods["period"].tolist() == [1, 2]
    assert trace.periods["gos"].min() > 0.9
