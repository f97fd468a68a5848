"""The page of a benchmark."""

from typing import Any

from ftlearn.report import benchmark as words
from ftlearn.report.benchmark_plot import benchmark_figure
from ftlearn.report.page.blocks import chart, from_terminal, paragraph
from ftlearn.report.page.frame import Page, Section, page_of
from ftlearn.report.terminal import count
from ftlearn.studies.benchmark_summary import BenchmarkResult


@page_of.register
def _benchmark_page(result: BenchmarkResult, **_details: Any) -> Page:
    has_results = any(row.finished for row in result.summary)
    sections = [
        Section("At a glance", [chart(lambda: benchmark_figure(result))] if has_results else []),
        Section("Scores", from_terminal(words.describe_contests(result))),
        Section("Cells without a result", from_terminal(words.describe_failures(result))),
        Section("How to read this", list(map(paragraph, words.method_notes(result)))),
    ]
    kinds = {"Models": "model", "Learners": "learner", "Noise levels": "noise", "Seeds": "seed"}
    figures = [
        (label, count(len({getattr(cell, kind) for cell in result.cells})))
        for label, kind in kinds.items()
    ]
    finding = [*words.verdicts(result), *words.progress(result)]
    return Page("How well learners find known trees again", finding, sections, figures)
