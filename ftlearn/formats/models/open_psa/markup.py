"""The lines of Open-PSA XML: tags, names, descriptions and expressions."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from itertools import pairwise

from ftlearn.formats.models.open_psa.definitions import ANNOTATION_PREFIX, CALIBRATION_ANNOTATION
from ftlearn.model import Deviate, Expression, Operation, Parameter, PathTest
from ftlearn.model.expressions import as_expression
from ftlearn.model.names import numbered

# Letters that every edition of XML allows in a name. Open-PSA adds rules for dots and dashes.
_UNSAFE = re.compile(r"[^-0-9A-Za-z_À-ÖØ-öø-ıΑ-ΡΣ-Ωά-ώА-яЁёぁ-ゔァ-ヺ一-龥가-힣]+|--+|^-|-$")


class Identifiers(dict[str, str]):
    """Distinct identifiers for the names of one kind. A name that is one stays as it is."""

    def __init__(self, names: Iterable[str]) -> None:
        names = list(dict.fromkeys(names))
        taken = set(names)
        for name in names:
            safe = identifier(name)
            self[name] = name if safe == name else numbered(safe, taken, "{}_{}")
            taken.add(self[name])

    def __missing__(self, name: str) -> str:
        return identifier(name)

    def define(
        self,
        tag: str,
        name: str,
        label: str,
        body: list[str],
        values: Mapping[str, str] | None = None,
        **notes: object,
    ) -> list[str]:
        notes["name"] = name if name != self[name] else None
        return wrap(tag, description(label, notes) + body, name=self[name], **(values or {}))


def expression_lines(number: Expression | float, ids: Identifiers) -> list[str]:
    """`ids` has the parameters, and the events that a path is tested for."""
    expression = as_expression(number)
    if isinstance(expression, Parameter):
        return wrap("parameter", [], name=ids[expression.name])
    inner = [expression_lines(each, ids) for each in expression.arguments]
    pairs = [first + second for first, second in pairwise(inner)]
    match expression:
        case PathTest(event, None):
            return wrap("test-initiating-event", [], name=ids[event])
        case PathTest(event, str(state)):
            return wrap("test-functional-event", [], name=ids[event], state=identifier(state))
        case Deviate("histogram"):
            return wrap("histogram", joined([inner[0], *(wrap("bin", e) for e in pairs[1::2])]))
        case Deviate(kind):
            return wrap(f"{kind}-deviate", joined(inner))
        case Operation("switch"):
            return wrap("switch", joined([*(wrap("case", e) for e in pairs[::2]), inner[-1]]))
        case Operation(name):
            return wrap(name, joined(inner))
    return wrap("float", [], value=repr(expression.mean))


def joined(blocks: Iterable[list[str]]) -> list[str]:
    return [line for block in blocks for line in block]


def identifier(name: str) -> str:
    safe = _UNSAFE.sub("_", name)
    return f"_{safe}" if safe[0].isdigit() else safe


def wrap(tag: str, lines: Sequence[str], **values: object) -> list[str]:
    head = tag + "".join(f' {key}="{value}"' for key, value in values.items())
    return [f"<{head}>", *(f"  {line}" for line in lines), f"</{tag}>"] if lines else [f"<{head}/>"]


def description(label: str, annotations: dict[str, object]) -> list[str]:
    plain = " ".join("".join(char if char.isprintable() else " " for char in label).split())
    names = {"calibration": CALIBRATION_ANNOTATION}
    attributes = [
        f"<attribute name=\"{names.get(key, ANNOTATION_PREFIX + key)}\" value='{_escaped(value)}'/>"
        for key, value in (annotations | {"label": label if label != plain else None}).items()
        if value is not None
    ]
    lines = [f"<label>{escape(plain, quote=False)}</label>"] if plain else []
    return lines + (wrap("attributes", attributes) if attributes else [])


def _escaped(value: object) -> str:
    return escape(json.dumps(value, default=float), quote=False).replace("'", "&apos;")
