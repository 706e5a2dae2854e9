"""The optical line system that GNPy was given, kept so that a plan can be written for GNPy without it."""

from typing import NamedTuple


class LineSystem(NamedTuple):
    """`topology` is GNPy's network as JSON text, and `transceiver_type` is of its equipment.

    `transceivers` has the element at each node, and `boosters` the first element of each fibre once it is designed.
    The amplifiers pass the frequencies in `band_thz`, and a carrier's centre can be tuned within `tuning_thz`.
    """

    topology: str
    transceiver_type: str
    transceivers: tuple[str, ...]
    boosters: tuple[str, ...]
    band_thz: tuple[float, float]
    tuning_thz: tuple[float, float] | None = None
