"""Self-contained HTML reports."""

from importlib import import_module
from typing import Any

from ftlearn.formats.files import PathName, check_outputs, write_whole

# The module that registers the page of the results of each package or module.
_PAGES = {
    "ftlearn.studies.learning": "learned",
    "ftlearn.studies.log_statistics": "log",
    "ftlearn.evaluators.results": "analysis",
    "ftlearn.studies.standings": "comparison",
    "ftlearn.studies.benchmark": "benchmark",
    "ftlearn.formats.benchmark": "benchmark",
    "ftlearn.petri": "line",
}


def write_report(
    result: object,
    path: PathName,
    *,
    command: str | None = None,
    seed: int | None = None,
    **details: Any,
) -> None:
    """Write a result, such as that of `learn` or `analyze`, as one page that works offline.

    `command` and `seed` go into the footer. For a learned tree, `truth=` gives the true one.
    """
    from ftlearn.report.page.frame import page_of, render

    check_outputs([path], [".html"])
    for origin, module in _PAGES.items():
        if type(result).__module__.startswith(origin):
            import_module(f"{__name__}.{module}")
    write_whole(path, render(page_of(result, **details), command, seed))
