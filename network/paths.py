"""Where files are to be written."""

import os
from pathlib import Path


def output_path(path: str | os.PathLike[str]) -> Path:
    """The path with `~` expanded. A symbolic link gives its target, since writing by a rename would replace it."""
    expanded = os.path.expanduser(path)
    return Path(os.path.realpath(expanded) if os.path.islink(expanded) else expanded)


def cache_root() -> Path:
    """The folder for what can be worked out again."""
    root = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(root, "lightloom")
