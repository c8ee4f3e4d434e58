"""The command line."""

from covolume.cli.app import main

__all__ = ["main"]
