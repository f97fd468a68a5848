"""The parts of a model that no evaluator covers. They are refused by name, never ignored."""

import math

from ftlearn.evaluators.relevance import relevant_events
from ftlearn.logic.expansion import require_expanded
from ftlearn.model import FaultTree, GateKind, InputError, UnsupportedError
from ftlearn.model.distributions import is_built_in

# `interval` only takes effect under an inspection, and `cov` has none; see `attribute_notes`.
_KNOWN_ATTRIBUTES = {"res", "interval", "cov"}


def require_analysable(tree: FaultTree) -> None:
    """Refuse unknown attributes and missing numbers."""
    for event in relevant_events(tree):
        if not event.is_quantified:
            raise InputError(
                f"event {event.name!r} has no probability and no lifetime; give it one"
            )
        for attribute, value in event.attributes:
            if attribute not in _KNOWN_ATTRIBUTES:
                raise UnsupportedError(
                    f"event {event.name!r} has {attribute}={value:g}; this attribute is not "
                    "evaluated"
                )


def require_evaluable(tree: FaultTree) -> None:
    """Also refuse inspection and restoration, for the methods that know neither."""
    only = "which only the unreliability, unavailability, steady state, MTTF and PFD cover"
    for gate in tree.gates.values():
        if gate.kind is GateKind.INSPECTION:
            raise UnsupportedError(f"{gate.name!r} is an inspection module, {only}")
    require_expanded(tree, "this method")
    require_analysable(tree)
    for event in relevant_events(tree):
        if share := dict(event.attributes).get("res"):
            raise UnsupportedError(
                f"event {event.name!r} has res={share:g}, {only}, and only with an exponential or "
                "Erlang lifetime"
            )


def require_finite_means(tree: FaultTree) -> None:
    """Refuse a tail too heavy for a mean: an integral or an average would hide that it diverges."""
    for event in relevant_events(tree):
        steps = event.component.transitions if event.component else ()
        for each in (event.failure, event.repair, *(step.delay for step in steps)):
            if each and not is_built_in(each) and math.isinf(each.expectation()):
                raise UnsupportedError(
                    f"event {event.name!r} has the distribution {each}, whose mean is infinite; "
                    "ask for the unreliability or the unavailability at a time"
                )
