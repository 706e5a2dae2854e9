"""What the first release stored is still recognised as the same scenario."""

from lightloom.scenarios.loading import load_scenario

RELEASED = "5520217ed9bdc5cd4a1249eaefaef5e3484313640176761ba6b729ecb0af73b1"


def test_a_later_key_changes_the_fingerprint_only_when_it_is_used():
    def fingerprint(value):
        return load_scenario("germany50-growth", {"metrics.certificates": value}).fingerprint

    assert fingerprint(None) == fingerprint(False) == RELEASED != fingerprint(True)
