"""Learners by name. The built-in ones come through the same entry points as a user's."""

from importlib.metadata import entry_points
from typing import Any

from ftlearn.learners.base import Learner
from ftlearn.model import InputError
from ftlearn.model.errors import did_you_mean

DEFAULT_LEARNER = "memetic"
_GROUP = "ftlearn.learners"
# A learner without these has nothing to seed, to stop early or to spread over threads.
_OPTIONAL_SETTINGS = {"random_state", "time_limit", "n_threads"}


def learner_names() -> list[str]:
    return sorted(entry_points(group=_GROUP).names)


def learner_class(name: str) -> type[Learner]:
    for entry in entry_points(group=_GROUP, name=name):
        return entry.load()
    raise InputError(f"there is no learner {name!r}. {did_you_mean(name, learner_names())}")


def name_of(learner: Learner) -> str:
    """The name that a learner is registered under, or else that of its class."""
    kind = type(learner)
    target = f"{kind.__module__}:{kind.__qualname__}"
    return next((e.name for e in entry_points(group=_GROUP) if e.value == target), kind.__name__)


def make_learner(name: str = DEFAULT_LEARNER, **settings: Any) -> Learner:
    """The learner of this name, with these of its parameters changed."""
    learner = learner_class(name)()
    known = learner.get_params()
    for setting in settings:
        if setting not in known and setting not in _OPTIONAL_SETTINGS:
            hint = did_you_mean(setting, known)
            raise InputError(f"the learner {name!r} has no setting {setting!r}. {hint}")
    learner.set_params(**{key: value for key, value in settings.items() if key in known})
    try:
        learner._validate_params()
    except ValueError as error:
        raise InputError(str(error)) from None
    return learner
