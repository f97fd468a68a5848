import re
from io import StringIO

from rich.console import Console

from ftlearn.report.blocks import Bar, Caution, Heading, Phrases, Table
from ftlearn.report.document import Document, PageOnly, Section, TerminalOnly
from ftlearn.report.figures import Plot
from ftlearn.report.html.render import render_page
from ftlearn.report.terminal.render import print_blocks


def never():
    raise AssertionError("this is for a page only")


def both(*blocks):
    """The lines in the terminal, and the body of the page."""
    document, console = Document("T", [Section("S", blocks, "")], list), Console(file=StringIO())
    print_blocks(document.for_terminal(), console)
    page = re.search("<main>(.*)</main>", render_page(document), re.DOTALL)[1]
    return [" ".join(line.split()) for line in console.file.getvalue().splitlines()], page


def test_the_terminal_builds_nothing_that_only_a_page_shows():
    sections = [
        Section("Plots", [Plot(never), PageOnly(never)]),
        Section("Plain", ["a", TerminalOnly(["b", Plot(never)])]),
        Section("Renamed", ["c"], terminal_title="Other", is_featured=True),
        Section("Untitled", ["d"], terminal_title=""),
    ]
    blocks = list(Document("T", sections, never).for_terminal())
    assert blocks == [Heading("Plain"), "a", "b", Heading("Other"), "c", "d"]


def test_a_page_has_featured_sections_first_and_no_empty_ones():
    sections = [
        Section("Plain", ["a", TerminalOnly(["b"])], terminal_title="Other"),
        Section("Empty", [TerminalOnly(["c"]), PageOnly(list)]),
        Section("Featured", [PageOnly(lambda: ["d", PageOnly(lambda: ["e"])])], is_featured=True),
    ]
    found = [(each.title, each.blocks) for each in Document("T", sections, list).for_page()]
    assert found == [("Featured", ["d", "e"]), ("Plain", ["a"])]


def test_text_is_neither_markup_nor_a_heading():
    lines, page = both(
        "\n[red]<b>", Caution("[/x]<i>"), Table(["<u>"], [[Phrases(["<s>", "[b]"])]])
    )
    assert [lines[0], lines[1], lines[2], lines[4]] == ["\\n[red]<b>", "[/x]<i>", "<u>", "<s> [b]"]
    assert not re.search("<(b|i|u|s|h3)>", page)
    assert '<p class="warning">[/x]&lt;i&gt;</p>' in page


def test_each_medium_shows_of_a_table_what_it_can():
    table = Table(["event", ">share", ">n"], [["A", Bar(0.25, "0.1"), "7"]], page_columns=[">n"])
    lines, page = both(table)
    assert (lines[0], lines[2]) == ("event share", "A 0.1")
    assert '<td><span class="bar"><span style="width:25.0%"></span></span>0.1</td>' in page
    assert '<td class="number">7</td>' in page


def test_a_table_whose_columns_only_have_an_alignment_has_no_header():
    lines, page = both(Table(["", ">"], [("share", "0.5")]))
    assert lines == ["share 0.5"]
    assert "<thead" not in page
