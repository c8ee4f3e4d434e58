"""The command line."""

from covolume.cli.app import main, run

__all__ = ["main", "run"]
