"""Fault trees, their gates and events, and lifetime distributions."""

from ftlearn.model.distributions import (
    Distribution,
    Empirical,
    Exponential,
    Fixed,
    Gamma,
    Lognormal,
    Normal,
    Uniform,
    Weibull,
)
from ftlearn.model.errors import InputError, ModelError, TooLargeError, UnsupportedError
from ftlearn.model.events import BasicEvent, Component, Transition
from ftlearn.model.gates import Gate, GateKind
from ftlearn.model.tree import FaultTree

__all__ = [
    "BasicEvent",
    "Component",
    "Distribution",
    "Empirical",
    "Exponential",
    "FaultTree",
    "Fixed",
    "Gamma",
    "Gate",
    "GateKind",
    "InputError",
    "Lognormal",
    "ModelError",
    "Normal",
    "TooLargeError",
    "Transition",
    "Uniform",
    "UnsupportedError",
    "Weibull",
]
