"""What makes a short run quick, and may be done only in a process that is the command's own."""

import atexit
import gc
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import wraps
from importlib import import_module
from types import ModuleType
from typing import Any

# scikit-learn and SciPy import these at once, but only for functions that few runs call.
_RARELY_USED = ("scipy.stats", "numpy.f2py", "numpy.testing")


def postpone_garbage_collection() -> None:
    """Imports make many lasting objects; searching them for cycles is a fifth of a short run."""
    # A long run must collect again, as its cycles may hold large arrays.
    restore = threading.Timer(5, gc.enable)
    restore.daemon = True
    restore.start()
    gc.disable()
    atexit.register(gc.freeze)


class _Placeholder(ModuleType):
    """Stands for a module, and imports it when one of its attributes is asked for."""

    def __getattr__(self, name: str) -> Any:
        _withdraw(self)
        return getattr(import_module(self.__name__), name)


def _withdraw(placeholder: _Placeholder) -> None:
    parent, _, child = placeholder.__name__.rpartition(".")
    if sys.modules.get(placeholder.__name__) is placeholder:
        del sys.modules[placeholder.__name__]
        vars(sys.modules[parent]).pop(child, None)


@contextmanager
def imports_postponed(names: Iterable[str]) -> Iterator[None]:
    """In the block, `import name` gives a placeholder. Afterwards it imports as usual.

    Each must be in a package that loads it on demand, as NumPy and SciPy do.
    """
    placeholders = []
    try:
        for name in names:
            parent, _, child = name.rpartition(".")
            namespace = vars(import_module(parent))
            if name not in sys.modules:
                placeholders.append(_Placeholder(name))
                sys.modules[name] = namespace[child] = placeholders[-1]
        yield
    finally:
        for each in placeholders:
            _withdraw(each)


def quick_to_start(learn: Callable[..., None]) -> Callable[..., None]:
    """The `learn` command, with its kernels compiled ahead and a lighter scikit-learn."""

    @wraps(learn)
    def command(**given: Any) -> None:
        if not given["context"].obj:
            learn(**given)
            return
        from ftlearn.kernels.ahead import compiling_ahead
        from ftlearn.kernels.threads import thread_count

        parts = {
            "of_confidence": given["confidence"] and not given["dynamic"],
            "of_search": given["learner"] == "memetic",
            "of_cut_sets": True,
        }
        lists = [f"ftlearn.studies.learn.kernels:{name}" for name in parts if parts[name]]
        with compiling_ahead(lists, given["threads"] or thread_count()):
            with imports_postponed(_RARELY_USED):
                import_module("sklearn.base")
            learn(**given)

    return command
