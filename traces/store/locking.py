"""Keeps a second writer away from a trace or a study's folder."""

import errno
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import filelock

from lightloom.network.errors import InputError, LightloomError

_MARKER = ".held"


@contextmanager
def claimed(output: Path, lock_path: Path, writer: str) -> Iterator[None]:
    """Hold the lock on an output, making the lock's folder if need be. `writer` is `run` or `study`."""
    try:
        if not lock_path.parent.exists():
            lock_path.parent.mkdir(parents=True, exist_ok=True)
        # The lock would report some folders that cannot be written as a lock that is taken.
        tempfile.TemporaryFile(dir=lock_path.parent).close()
        lock = _acquired(lock_path)
    except filelock.Timeout as error:
        advice = "wait for it, or choose another output"
        if error.lock_file.endswith(_MARKER):
            advice += f"; if it was killed, delete {error.lock_file}"
        raise InputError(f"another {writer} is writing {output}; {advice}") from None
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


def _acquired(path: Path) -> filelock.BaseFileLock:
    """Where the file system has no locks, the existence of a second file stands for one."""
    try:
        return filelock.FileLock(path, timeout=0).acquire().lock
    except (NotImplementedError, OSError) as error:
        if getattr(error, "errno", errno.ENOSYS) not in (errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP):
            raise
    return filelock.SoftFileLock(f"{path}{_MARKER}", timeout=0).acquire().lock
