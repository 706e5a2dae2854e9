"""Where a file that the user names is to be written."""

import os
from pathlib import Path


def output_path(path: str | os.PathLike[str]) -> Path:
    """The path with `~` expanded. A symbolic link gives its target, since writing by a rename would replace it."""
    expanded = os.path.expanduser(path)
    return Path(os.path.realpath(expanded) if os.path.islink(expanded) else expanded)
