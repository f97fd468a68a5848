"""Text files in whatever encoding they were saved."""

from pathlib import Path

from ftlearn.formats.files import PathName


def read_text(path: PathName, encoding: str | None = None) -> str:
    """The file's text, with line ends as `\\n`."""
    return Path(path).read_text(encoding=encoding or "utf-8-sig")
