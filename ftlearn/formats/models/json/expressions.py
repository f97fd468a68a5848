"""An uncertain number in JSON: a number, or an object whose first key tells its kind."""

from collections.abc import Callable, Mapping

from ftlearn.formats.models.json.parts import made_at
from ftlearn.formats.syntax.json_fields import Field
from ftlearn.model import Constant, Deviate, Expression, Operation, Parameter, PathTest


def expression_fields(expression: Expression, *, inline: bool = False) -> object:
    """A parameter goes by its name, and with `inline` has its value too."""
    if isinstance(expression, Parameter) and not inline:
        return {"parameter": expression.name}
    arguments = [expression_fields(each, inline=inline) for each in expression.arguments]
    match expression:
        case Parameter(name):
            return {"parameter": name, "value": arguments[0]}
        case Deviate(kind):
            return {"deviate": kind, "arguments": arguments}
        case Operation(name):
            return {"operation": name, "arguments": arguments}
        case PathTest(event, state):
            return {"test": event} | ({} if state is None else {"state": state})
    return expression.mean


def expression_reader(parameters: Mapping[str, Field]) -> Callable[[Field], Expression]:
    """A reader that knows these named parameters."""
    made: dict[str, Parameter | None] = {}

    def named(field: Field) -> Parameter:
        if (name := field.choice(parameters)) not in made:
            made[name] = None
            made[name] = made_at(field, Parameter, name, read(parameters[name]))
        return made[name] or field.refuse(f"makes the parameter {name!r} depend on itself")

    def read(field: Field) -> Expression:
        if not isinstance(field.value, dict):
            return Constant(field.number())
        if "parameter" in field.value:
            own = field.record(["parameter"], ["value"])
            if "value" in own:
                return made_at(field, Parameter, own["parameter"].text(), read(own["value"]))
            return named(own["parameter"])
        if "test" in field.value:
            own = field.record(["test"], ["state"])
            return PathTest(own["test"].text(), own["state"].text() if "state" in own else None)
        key, kind = ("operation", Operation) if "operation" in field.value else ("deviate", Deviate)
        own = field.record([key, "arguments"])
        return made_at(field, kind, own[key].text(), tuple(map(read, own["arguments"].items())))

    return read
