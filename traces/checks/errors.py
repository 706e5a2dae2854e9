"""What a failed check raises."""

from lightloom.network.errors import LightloomError


class VerificationError(LightloomError):
    """A trace contradicts itself, or was changed after it was written."""
