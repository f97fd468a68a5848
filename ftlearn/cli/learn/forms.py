"""`ftlearn learn --form`."""

from dataclasses import replace

from ftlearn.cli.options import Form, in_form
from ftlearn.studies.learn.budget import Budget
from ftlearn.studies.learn.result import Learned


def with_form(result: Learned, form: Form, seconds: float) -> Learned:
    """The tree stays as it was learned if the `seconds` run out or Ctrl-C comes, with a note."""
    tree = Budget(seconds).part("the form", lambda: in_form(result.tree, form), None)
    if tree is None:
        note = (
            f"The tree is as learned: --form {form} was cut short. `ftlearn convert` takes it too."
        )
        return replace(result, notes=[*result.notes, note])
    note = f"As learned, before --form {form}, the tree had size {result.tree.size}."
    doubts = {name: each for name, each in result.doubts.items() if name in tree.events}
    return replace(result, tree=tree, doubts=doubts, notes=[*result.notes, note])
