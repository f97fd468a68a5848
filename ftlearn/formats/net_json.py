"""Petri nets as JSON that a person can edit, and as files in either format."""

from pathlib import Path

from ftlearn.examples import resolve_example
from ftlearn.formats.files import PathName, check_outputs, write_whole
from ftlearn.formats.json_fields import Field, parse_json
from ftlearn.formats.json_parts import member_text
from ftlearn.formats.net_fields import place_fields, read_place, read_transition, transition_fields
from ftlearn.formats.pnml import format_pnml, read_pnml
from ftlearn.formats.text import read_text
from ftlearn.model.errors import InputError
from ftlearn.model.net import PetriNet

FORMAT = "ftlearn-net"
VERSION = 1
NET_ENDINGS = (".json", ".pnml")


def read_net(path: PathName) -> PetriNet:
    """The net in a JSON or PNML file. The ending picks the format, or else the content."""
    file = resolve_example(path, "net")
    ending = file.suffix.lower()
    if ending in (".pnml", ".xml"):
        return read_pnml(file)
    text = read_text(file)
    if ending != ".json" and text.lstrip().startswith("<"):
        return read_pnml(file)
    return parse_net_json(text, file)


def write_net(net: PetriNet, path: PathName) -> None:
    """Write the net in the format of the ending, .json or .pnml."""
    check_outputs([path], NET_ENDINGS)
    is_json = Path(path).suffix.lower() == ".json"
    write_whole(path, format_net_json(net) if is_json else format_pnml(net))


def parse_net_json(text: str, source: PathName | None = None) -> PetriNet:
    """The net in this text. Errors name `source`, the field and the cause."""
    try:
        return _net(parse_json(text))
    except InputError as error:
        error.source = source
        raise


def _net(document: Field) -> PetriNet:
    if not isinstance(document.value, dict) or document.value.get("format") != FORMAT:
        raise InputError(f'this JSON is not an ftlearn Petri net, which has "format": "{FORMAT}"')
    version = Field(document.value.get("version"), "version").integer()
    if version != VERSION:
        mend = "; upgrade ftlearn" if version > VERSION else ""
        raise InputError(f"the net has version {version}, and this ftlearn reads {VERSION}{mend}")
    fields = document.record(("format", "version", "places", "transitions"), ("label", "time_unit"))
    if "time_unit" in fields and fields["time_unit"].text().strip().lower() != "minutes":
        fields["time_unit"].refuse('must be "minutes"; convert the delays to minutes')
    return PetriNet(
        [read_place(name, each) for name, each in fields["places"].named().items()],
        [read_transition(name, each) for name, each in fields["transitions"].named().items()],
        fields["label"].text() if "label" in fields else "",
    )


def format_net_json(net: PetriNet) -> str:
    """The net as text, with a line for each place and for each field of a transition."""
    label = {"label": net.label} if net.label else {}
    head = {"format": FORMAT, "version": VERSION, **label, "time_unit": "minutes"}
    places = [member_text(name, place_fields(each)) for name, each in net.places.items()]
    transitions = [
        member_text(name, {}).removesuffix("{}")
        + _block([member_text(*field) for field in transition_fields(each).items()], 2)
        for name, each in net.transitions.items()
    ]
    sections = [f'"places": {_block(places, 1)}', f'"transitions": {_block(transitions, 1)}']
    return _block([*(member_text(*field) for field in head.items()), *sections], 0) + "\n"


def _block(members: list[str], depth: int) -> str:
    indent = "\n" + "  " * depth
    return "{" + ",".join(f"{indent}  {member}" for member in members) + indent + "}"
