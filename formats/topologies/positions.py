"""Telling places on the earth from places in a drawing."""

import math
from collections.abc import Collection
from statistics import fmean

EARTH_RADIUS_KM = 6371.0

Position = tuple[float, float]

# So many real sites do not all lie on whole degrees.
_MOST_ON_WHOLE_DEGREES = 9


def great_circle_km(one: Position, other: Position) -> float:
    """The distance over the earth between two (longitude, latitude) points."""
    longitude, latitude, other_longitude, other_latitude = map(math.radians, (*one, *other))
    north, east = math.sin((other_latitude - latitude) / 2), math.sin((other_longitude - longitude) / 2)
    haversine = north**2 + math.cos(latitude) * math.cos(other_latitude) * east**2
    return 2 * EARTH_RADIUS_KM * math.asin(math.sqrt(min(1.0, haversine)))


def are_degrees(positions: Collection[Position]) -> bool:
    """Whether positions can be longitudes and latitudes, and not pixels or a layout around the origin."""
    in_range = all(-180 <= x <= 360 and abs(y) <= 90 for x, y in positions)
    return in_range and not (len(positions) > 2 and all(abs(x) <= 1 and abs(y) <= 1 for x, y in positions))


def look_drawn(positions: Collection[Position]) -> bool:
    """Whether positions that nothing calls degrees lie as drawings have them: by the origin, around it or on a grid."""
    if not positions:
        return False
    axes = list(zip(*positions, strict=True))
    numbers = [number for axis in axes for number in axis]
    around_origin = all(min(axis) <= 0 <= max(axis) for axis in axes)
    is_centred = all(abs(fmean(axis)) <= 0.02 * (max(axis) - min(axis)) for axis in axes)
    if all(number % 1 == 0 for number in numbers) and (
        around_origin or len(positions) > _MOST_ON_WHOLE_DEGREES or all(number % 5 == 0 for number in numbers)
    ):
        return True
    return is_centred or max(map(abs, numbers)) <= 10
