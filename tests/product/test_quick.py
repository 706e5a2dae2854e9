"""`make check` runs the tests in quick.txt. It lists paths, since merely collecting every test takes long."""

from pathlib import Path

TESTS = Path(__file__).parents[1]


def test_the_quick_tests_exist_and_cover_each_folder():
    listed = [TESTS.parent / line.partition("::")[0] for line in (TESTS / "quick.txt").read_text().split()]
    assert [path for path in listed if not path.exists()] == []
    folders = {path.parent.name for path in TESTS.glob("*/test_*.py")} - {"differential"}
    assert folders <= {path.relative_to(TESTS).parts[0] for path in listed}
