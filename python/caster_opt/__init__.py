"""Finds the fastest continuous-casting plan that survives spray failures, and the response to each.

Each job is a function named after its command, and a result's attributes are the keys of that
command's JSON: `caster_opt.optimize("slab").plan.speed_m_per_min`.
"""

from importlib.metadata import version

from . import results
from ._controller import Controller
from ._jobs import (
    calibrate,
    check,
    grades,
    optimize,
    preset,
    replay,
    simulate,
    solve,
    spray_table,
    steel,
    transition,
)
from .errors import CasterWarning, Error, InputError

__version__ = version("caster-opt")
__all__ = [
    "CasterWarning",
    "Controller",
    "Error",
    "InputError",
    "calibrate",
    "check",
    "grades",
    "optimize",
    "preset",
    "replay",
    "results",
    "simulate",
    "solve",
    "spray_table",
    "steel",
    "transition",
]
