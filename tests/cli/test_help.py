import pytest
from typer.main import get_command

from ftlearn.cli.app import app


def test_arguments_are_named_without_python_types(ftlearn):
    lines = [" ".join(each.split()) for each in ftlearn("line", "mine", "--help").out.splitlines()]
    assert lines[0] == "Usage: ftlearn line mine [OPTIONS] EVENTS [STATES]"
    assert "[STATES] The state log of the resources, if any." in lines


@pytest.mark.parametrize("group", [(), ("line",)])
def test_no_summary_of_a_command_is_cut_short(ftlearn, group):
    command = get_command(app)
    for name in group:
        command = command.commands[name]
    listed = ftlearn(*group, "--help").out.partition("Commands:")[2]
    for each in command.commands.values():
        assert each.help.splitlines()[0] in listed


def test_a_repeatable_argument_is_bracketed_once(ftlearn):
    text = ftlearn("learn", "--help").out
    assert text.startswith("Usage: ftlearn learn [OPTIONS] DATA [MORE]...\n")
    assert "<str>" not in text
