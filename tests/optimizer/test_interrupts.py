"""Ctrl-C always ends as KeyboardInterrupt, wherever it strikes."""

import ctypes
import signal
import time
from contextlib import suppress

import pytest
from numba.core import serialize

import lightloom
from lightloom import Network, Problem, Request, Spectrum
from lightloom.optimizer.runtime.interrupts import interruptible


def press():
    signal.raise_signal(signal.SIGINT)


def wait():
    for _ in range(3000):
        time.sleep(0.01)
    pytest.fail("Ctrl-C was lost")


@pytest.fixture(autouse=True)
def default_handler():
    """A shell starts its background jobs with Ctrl-C ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


@pytest.mark.parametrize("call", range(6))
def test_while_a_kernel_returns_its_result(monkeypatch, call):
    ring = Network.from_links(["ab", "bc", "ca"])
    problem = Problem(ring, Spectrum(1), [Request(number, "a", "b", protection="link") for number in range(2)])
    lightloom.optimize(problem)
    calls = []

    class Memo(dict):
        """Numba looks here for the class of each array and named tuple that it hands back."""

        def __missing__(self, key):
            calls.append(key)
            if len(calls) == call + 1:
                press()
            raise KeyError(key)

        def __setitem__(self, key, value):
            """It stays empty."""

    monkeypatch.setattr(serialize, "_unpickled_memo", Memo())
    with pytest.raises(KeyboardInterrupt):
        lightloom.optimize(problem)


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_in_a_callback_from_c_that_drops_errors():
    with pytest.raises(KeyboardInterrupt) as caught:
        interruptible(lambda: (ctypes.CFUNCTYPE(None)(press)(), wait()))()
    assert caught.traceback[-2].name == "wait"


def test_where_it_is_turned_into_another_error():
    def compile_badly():
        with suppress(KeyboardInterrupt):
            press()
        raise RuntimeError("no compiled object yet")

    with pytest.raises(KeyboardInterrupt):
        interruptible(compile_badly)()


def test_cleaning_up_is_not_interrupted_again():
    done = []

    def save_slowly():
        try:
            press()
        finally:
            time.sleep(0.1)
            done.append(True)

    with pytest.raises(KeyboardInterrupt):
        interruptible(save_slowly)()
    assert done


def test_a_handler_of_the_program_stays_in_charge():
    pressed = []
    signal.signal(signal.SIGINT, lambda *_: pressed.append(True))
    interruptible(press)()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    assert pressed == [True]
