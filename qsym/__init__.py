"""Checked, step-by-step derivations for queues and Markov chains."""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from qsym.errors import InputError, LimitError, NoAnswerError, QsymError, UnsupportedError, VerificationError

__version__ = "0.1.0"

__all__ = [
    "Derivation",
    "Finding",
    "Formula",
    "InputError",
    "LimitError",
    "Model",
    "NoAnswerError",
    "Number",
    "QsymError",
    "Report",
    "Step",
    "UnsupportedError",
    "VerificationError",
    "__version__",
    "build",
    "check",
    "derive",
    "evaluate",
    "export",
    "formula",
    "load",
    "render_template",
]

if TYPE_CHECKING:
    from qsym.api.checking import Report, check
    from qsym.api.course import build
    from qsym.api.derivations import Derivation, Step, derive
    from qsym.api.exports import export
    from qsym.api.formulas import Formula, formula
    from qsym.api.models import Model, load
    from qsym.api.numbers import Number, evaluate
    from qsym.api.templates import render_template
    from qsym.check.verdicts import Finding
else:
    # Each name is imported when it is first used, so that `qsym --help` does not wait for SymPy.
    _HOMES = {
        "Report": "qsym.api.checking",
        "check": "qsym.api.checking",
        "Finding": "qsym.check.verdicts",
        "build": "qsym.api.course",
        "Derivation": "qsym.api.derivations",
        "Step": "qsym.api.derivations",
        "derive": "qsym.api.derivations",
        "Formula": "qsym.api.formulas",
        "formula": "qsym.api.formulas",
        "Number": "qsym.api.numbers",
        "evaluate": "qsym.api.numbers",
        "load": "qsym.api.models",
        "Model": "qsym.api.models",
        "export": "qsym.api.exports",
        "render_template": "qsym.api.templates",
    }

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module 'qsym' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)

    def __dir__():
        return __all__

    class _Package(ModuleType):
        def __setattr__(self, name, value):
            # Importing the subpackage qsym.check would put it in the place of the function.
            if not (name in _HOMES and isinstance(value, ModuleType)):
                super().__setattr__(name, value)

    sys.modules[__name__].__class__ = _Package
