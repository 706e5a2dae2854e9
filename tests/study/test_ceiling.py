import pytest

from lightloom.network.errors import InputError
from lightloom.scenarios.study.conducting import study
from lightloom.traces.analysis.hindsight import hindsight
from lightloom.traces.report import ceiling
from lightloom.traces.report.sources import compare
from tests.study.builders import read_csv, study_file

STUDY = 'seeds = 2\nhindsight = {}\n[set]\n"traffic.denied" = "drop"\n[sweep]\n"policy.routes" = [1, 3]\n'


def test_a_study_shows_the_ceiling_and_computes_it_once_for_each_seed(tmp_path, monkeypatch):
    out, computed = tmp_path / "out", []
    monkeypatch.setattr(ceiling, "hindsight", lambda trace: computed.append(trace) or hindsight(trace))
    study(study_file(tmp_path, STUDY.format("true")), out, workers=1)
    rows = read_csv(out / "hindsight.csv")
    assert len(rows) == 4
    for row in rows:
        alone = hindsight(out / "runs" / f"policy.routes={row['policy.routes']},seed={row['seed']}.h5")
        assert [int(row[name]) for name in ("offered", "granted", "bound")] == [
            alone.offered,
            alone.granted,
            alone.bound,
        ]
    assert '<figure id="hindsight"' in (out / "report.html").read_text()

    study(tmp_path / "study.toml", out)
    assert len(compare(out).ceilings) == 4
    assert len(computed) == 2

    study(study_file(tmp_path, STUDY.format("false")), out)
    assert not (out / "hindsight.csv").exists()


def test_the_key_is_true_or_false(tmp_path):
    with pytest.raises(InputError, match="hindsight must be true or false"):
        study(study_file(tmp_path, STUDY.format("'no'")), tmp_path / "out")
