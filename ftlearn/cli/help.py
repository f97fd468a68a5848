"""Help that names arguments as a shell user knows them, without Python's types."""

from typing import Any

from typer import Typer
from typer.core import TyperArgument, TyperCommand


class _Argument(TyperArgument):
    """Shown as `DATA`, `[STATES]` or `[MORE]...`; Typer's own form differs between releases."""

    def get_usage_pieces(self, ctx: Any) -> list[str]:
        name = self.metavar if self.required else f"[{self.metavar}]"
        return [f"{name}{'...' * (self.nargs != 1)}"]

    def get_help_record(self, ctx: Any) -> tuple[str, str]:
        return self.get_usage_pieces(ctx)[0], self.help or ""


class _Command(TyperCommand):
    def __init__(self, *arguments: Any, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        for parameter in self.params:
            if isinstance(parameter, TyperArgument):
                parameter.__class__ = _Argument  # Typer takes no class for an argument.


class Commands(Typer):
    """A group of commands with such help."""

    def command(self, name: str | None = None, **settings: Any) -> Any:
        return super().command(name, **{"cls": _Command, **settings})
