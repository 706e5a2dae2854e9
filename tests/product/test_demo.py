"""The README's figures of the demo are those of a real run."""

import re

from benchmarks.demo import FIGURES, POLICIES, README, figures


def test_the_readme_has_the_figures_that_the_demo_gives(tmp_path):
    shown = FIGURES.search(README.read_text("utf-8"))[0]
    assert shown == figures(tmp_path), "python -m benchmarks.demo writes them again"


def test_those_runs_have_the_settings_of_make_demo():
    recipes = dict(
        re.findall(r"^demo/(\S+)\.h5: SETTINGS :=(.*)", README.with_name("Makefile").read_text(), re.MULTILINE)
    )
    for name, settings in POLICIES.items():
        assert recipes[name].split() == [f"--set={key}={value or 'none'}" for key, value in settings.items()]
