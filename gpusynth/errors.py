"""The exceptions and the warning that gpusynth raises."""

from __future__ import annotations

import importlib
import logging
import warnings
from types import ModuleType


class Error(Exception):
    """Base of every error that gpusynth raises on purpose."""


class InputError(Error, ValueError):
    """An argument or a file cannot be used; the message names the cause."""


class DeviceError(Error):
    """A device, its compiler or its memory is missing or failed."""


class MissingExtra(Error):
    """An optional part of the installation is absent; the message says how to add it."""


class SynthesisWarning(UserWarning):
    """The work went ahead, but the result may not be what was meant."""


def warn(message: str) -> None:
    """Tell the user about a result that may surprise them."""
    warnings.warn(message, SynthesisWarning, stacklevel=3)


def import_extra(module: str, extra: str) -> ModuleType:
    """Import a module of an optional extra, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtra(
            f"this needs {module}, of the '{extra}' extra: "
            f'run pip install ".[{extra}]" in the gpusynth checkout'
        ) from error


def tell(finding: str) -> None:
    """Log what was found in an input. The command line prints it."""
    logging.getLogger("gpusynth.report").info("%s", finding)
