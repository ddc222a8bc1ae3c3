"""Compiled models, kept between runs and safe to share between runs at once."""

import hashlib
import os
import shutil
from collections.abc import Callable
from pathlib import Path

import platformdirs
from filelock import FileLock

from mindgate.gateware.errors import InputError


def cached(key: str, make: Callable[[Path], None]) -> Path:
    """The folder that `make` filled for this key. It appears whole or not at all."""
    root = Path(os.environ.get("MINDGATE_CACHE") or platformdirs.user_cache_dir("mindgate"))
    folder = root.absolute() / hashlib.sha256(key.encode()).hexdigest()[:24]
    if folder.is_dir():
        return folder
    try:
        root.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder.with_suffix(".lock")).acquire()
    except OSError as error:
        raise InputError(
            f"cannot write the cache in {root}: {error.strerror}; set MINDGATE_CACHE"
        ) from None
    with lock:
        if not folder.is_dir():
            partial = folder.with_suffix(".partial")
            shutil.rmtree(partial, ignore_errors=True)
            partial.mkdir()
            try:
                make(partial)
                partial.rename(folder)
            finally:
                shutil.rmtree(partial, ignore_errors=True)
    return folder
