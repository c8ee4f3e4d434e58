"""The interface of a reader for one more file format."""

from pathlib import Path

from covolume.core.dataset import Dataset


class Reader:
    """Reads a file format other than tables of text and Excel, which are built in."""

    def accepts(self, path: Path, head: bytes) -> bool:
        """Whether the file, which begins with `head`, has this format."""
        raise NotImplementedError

    def read(self, path: Path) -> list[Dataset]:
        """Every data set in the file. Build each with `make_dataset`."""
        raise NotImplementedError
