"""numba's `njit`, with a cache that is never stale and always has a folder.

numba checks only a kernel's own file, although it compiles in the kernels and constants that
the file imports; and it raises an error if neither the package nor the home folder is writable.
Every kernel takes `njit` from here, so that `_Locator` is in place before it is defined.
That relies on numba's internals. If they have changed, numba's own cache is used.
With the releases in `_CHECKED_RELEASES`, kernels also compile and load faster: see `compiler`.
"""

import atexit
import hashlib
import os
import re
import shutil
import stat
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numba

from ftlearn import __version__

__all__ = ["njit"]

_IMPORT = re.compile(r"^from (ftlearn[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_HAS_KERNELS = re.compile(r"njit|_kernel\b|numba")
_CHECKED_RELEASES = ("0.68.",)
_CONFIG: Any = numba.config
HAS_OWN_COMPILER = numba.__version__.startswith(_CHECKED_RELEASES) and not _CONFIG.DISABLE_JIT


def source_digest(module: str) -> str:
    """Covers a loaded module and what it imports from ftlearn, and so on through all kernels."""
    sources: dict[str, str] = {}
    waiting = [module, "ftlearn.kernels.compiler"]
    while waiting:
        name = waiting.pop()
        file = getattr(sys.modules.get(name), "__file__", None)
        if name in sources or file is None:
            continue
        sources[name], has_kernels, imports = _scanned(Path(file).read_bytes())
        waiting += imports if name == module or has_kernels else ()
    return hashlib.sha256(repr((__version__, sorted(sources.items()))).encode()).hexdigest()[:12]


@cache
def _scanned(source: bytes) -> tuple[str, bool, list[str]]:
    """A file's digest, whether it has kernels, and the modules that it may import from ftlearn."""
    text, imports = source.decode(), []
    for parent, names in _IMPORT.findall(text):
        imports += [parent, *(f"{parent}.{each}" for each in re.findall(r"\w+", names))]
    return hashlib.sha256(source).hexdigest(), bool(_HAS_KERNELS.search(text)), imports


_digest_once = cache(source_digest)


def private_folder() -> Path:
    """A temporary folder that no other user can write to, since cached kernels are code."""
    with suppress(OSError, AttributeError):  # Windows has no user ids
        folder = Path(tempfile.gettempdir(), f"ftlearn-kernels-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
        mine = stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid()
        if mine and stat.S_IMODE(found.st_mode) == 0o700:
            return folder
    for_this_run = tempfile.mkdtemp(prefix="ftlearn-kernels-")
    atexit.register(shutil.rmtree, for_this_run, ignore_errors=True)
    return Path(for_this_run)


_private_folder_once = cache(private_folder)


_USUAL_LOCATORS: list[Any] = []


class _Locator:
    """Puts the digest in the file names, so that a stale index is not even unpickled."""

    def __init__(self, function: Callable[..., Any], file: str, folder: str) -> None:
        self._py_file = file
        self._folder = folder
        self._line = function.__code__.co_firstlineno
        self._digest = _digest_once(function.__module__)

    def get_cache_path(self) -> str:
        return self._folder

    def get_source_stamp(self) -> str:
        return self._digest

    def get_disambiguator(self) -> str:
        return f"{self._line}-{self._digest}"

    @classmethod
    def from_function(cls, py_func: Callable[..., Any], py_file: str) -> "_Locator | None":
        if not (py_func.__module__ or "").startswith("ftlearn.") or not Path(py_file).is_file():
            return None
        for usual in _USUAL_LOCATORS:
            if found := usual.from_function(py_func, py_file):
                return cls(py_func, py_file, found.get_cache_path())
        return cls(py_func, py_file, str(_private_folder_once() / py_func.__module__))


def _try_cache() -> None:
    """Raise what defining a kernel would. Nothing is compiled."""
    numba.njit(cache=True)(lambda: None)


def _install_locator() -> None:
    from numba.core import caching

    internals: Any = caching
    usual = internals.CacheImpl._locator_classes
    _USUAL_LOCATORS[:] = usual
    locator = type("Locator", (_Locator, internals._CacheLocator), {})
    internals.CacheImpl._locator_classes = [locator, *usual]
    try:
        _try_cache()
    except Exception:
        internals.CacheImpl._locator_classes = usual
        raise


def _njit(*, cache: bool = False, **options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`numba.njit` with options, which gives a `Kernel` where it can."""
    # Only a kernel that is stored in a container needs the wrapper for C.
    options["no_cfunc_wrapper"] = True

    def decorate(function: Callable[..., Any]) -> Any:
        # numba finds a recursive call by its dispatcher, of which a `Kernel` has two.
        if not HAS_OWN_COMPILER or function.__name__ in function.__code__.co_names:
            return numba.njit(cache=cache, **options)(function)
        from ftlearn.kernels.compiler import Kernel

        kernel = Kernel(function, {}, {"nopython": True, "boundscheck": None, **options})
        if cache:
            kernel.enable_caching()
        return kernel

    return decorate


if TYPE_CHECKING:
    from numba import njit
else:
    njit = _njit

try:
    _install_locator()
except Exception:  # Changed internals can fail in any way.
    try:
        _try_cache()
    except RuntimeError:  # numba has no writable folder.
        _CONFIG.CACHE_DIR = str(_private_folder_once())
