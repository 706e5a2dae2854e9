"""Keeps a second writer away from a trace or a study's folder."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import filelock

from lightloom.network.errors import InputError, LightloomError


@contextmanager
def claimed(output: Path, lock_path: Path, writer: str) -> Iterator[None]:
    """Hold the lock on an output, making the lock's folder if need be. `writer` is `run` or `study`."""
    lock = filelock.FileLock(lock_path, timeout=0)
    try:
        if not lock_path.parent.exists():
            lock_path.parent.mkdir(parents=True, exist_ok=True)
        # The lock would report some folders that cannot be written as a lock that is taken.
        lock_path.touch()
        lock.acquire()
    except filelock.Timeout:
        raise InputError(f"another {writer} is writing {output}; wait for it, or choose another output") from None
    except OSError as error:
        kind = LightloomError if error.errno in (errno.ENOSPC, errno.EDQUOT) else InputError
        raise kind(f"cannot write {output}: {error.strerror}") from None
    try:
        yield
    finally:
        # Removed while still held, so no newcomer can lock the old file unnoticed. Windows removes it on release.
        with suppress(OSError):
            lock_path.unlink()
        lock.release()
