"""Imports the libraries of the `devices` extra, which may not be installed."""

from importlib import import_module

from ...dsp.errors import InputError


def require(module: str) -> None:
    try:
        import_module(module)
    except ImportError as error:
        raise InputError(
            f"This needs the `devices` extra ({error}). "
            'In the folder that you installed somnocast from, run: pip install ".[devices]"'
        ) from error
