"""`ftlearn list`."""

from ftlearn.cli import options


def list_all(plug_ins: options.PlugIns = None, as_json: options.AsJson = False) -> None:
    """List the bundled examples, learners and genetic operators.

    \b
    Example:
      ftlearn list
    """
    from ftlearn.cli.output import load_quietly, show
    from ftlearn.examples import descriptions
    from ftlearn.formats.results import json_text
    from ftlearn.learners.evolution.operator import all_operators
    from ftlearn.learners.registry import learner_class, learner_names
    from ftlearn.report.blocks import Heading, Table

    load_quietly(plug_ins)
    sections = {
        "examples": [
            {"name": f"example:{name}", "kind": kind, "summary": summary}
            for name, (kind, summary) in descriptions().items()
        ],
        "learners": [
            {"name": name, "summary": (learner_class(name).__doc__ or "").partition("\n")[0]}
            for name in learner_names()
        ],
        "operators": [
            {"name": each.name, "used_by": ", ".join(each.learners), "summary": each.summary}
            for each in all_operators()
        ],
    }
    if as_json:
        print(json_text(sections), end="")
        return
    for title, entries in sections.items():
        columns = [column.replace("_", " ") for column in entries[0]]
        show([Heading(title.capitalize()), Table(columns, [[*each.values()] for each in entries])])
