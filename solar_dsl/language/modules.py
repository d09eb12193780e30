"""A spec file together with the files that it uses."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from solar_dsl.errors import SpecError
from solar_dsl.files import decode, read_bytes
from solar_dsl.graphs import walk
from solar_dsl.language.limits import MAX_BYTES, MAX_USES
from solar_dsl.language.parser import parse_statements
from solar_dsl.language.syntax import Formula, Input, Name, Node, Setting, Statement, Text, operands
from solar_dsl.messages import Source
from solar_dsl.phrases import closest
from solar_dsl.resources import MODEL_SPECS

SUFFIX = ".model"


@dataclass(frozen=True, eq=False)
class Module:
    """Parsed text, with the module behind each of its `use` lines."""

    source: Source
    statements: list[Statement]
    uses: Mapping[str, "Module"]
    is_format_1: bool = False
    """Whether it is read as when format 1 was saved: with no units taken from the files it uses."""

    @cached_property
    def own_units(self) -> dict[str, str]:
        """The units that this file's own `input` lines state."""
        inputs = (s for s in self.statements if isinstance(s, Input))
        return {s.name.name: s.unit for s in inputs if s.unit is not None}

    @cached_property
    def declared_units(self) -> dict[str, str]:
        """Those of the files that it uses, in order, and then its own. The last one wins."""
        used = () if self.is_format_1 else self.uses.values()
        return {n: u for module in used for n, u in module.declared_units.items()} | self.own_units

    @cached_property
    def units(self) -> dict[str, str]:
        """The declared units of the names that stand in this file."""
        names = {node.name for node in self.nodes if isinstance(node, Name)}
        return {name: unit for name, unit in self.declared_units.items() if name in names}

    @cached_property
    def nodes(self) -> list[Node]:
        """Every node of this file's own statements."""
        parts = (part for statement in self.statements for part in vars(statement).values())
        return walk([part for part in parts if isinstance(part, Node)], operands)

    @property
    def files(self) -> list["Module"]:
        """This module and all that it uses, directly or not."""
        return walk([self], lambda module: list(module.uses.values()))

    @property
    def has_formula(self) -> bool:
        """Whether it is a model, and not only definitions for others to use."""
        return any(isinstance(statement, Formula) for statement in self.statements)

    def to_json(self) -> dict[str, Any]:
        """The texts, from which `from_json` rebuilds the module without reading a file."""
        uses = {name: module.to_json() for name, module in self.uses.items()}
        return {"source": self.source.text, "uses": uses}

    @classmethod
    def from_json(
        cls,
        name: str,
        stored: Mapping[str, Any],
        notations: Mapping[str, str] | None = None,
        *,
        is_format_1: bool = False,
    ) -> "Module":
        source = Source(name, stored["source"])
        statements = parse_statements(source, notations)
        names = dict.fromkeys(use.value for use in _uses(statements))
        uses = {
            n: cls.from_json(n, stored["uses"][n], notations, is_format_1=is_format_1)
            for n in names
        }
        return cls(source, statements, uses, is_format_1)


def read_module(path: Path) -> Module:
    """The module in a file."""
    return _Loader().load(_read(path), path.parent, (path.resolve(),))


def parse_module(source: Source, *, local_files: bool = True) -> Module:
    """The module in a text. With `local_files`, `use` looks in the working folder first."""
    return _Loader().load(source, Path() if local_files else None, ())


@cache
def prelude() -> Module:
    """The defaults that every spec starts with."""
    return read_module(MODEL_SPECS / f"prelude{SUFFIX}")


def is_file(path: Path) -> bool:
    """Whether a path names a file, where the text may be too odd or long to be a path at all."""
    try:
        return path.is_file()
    except (OSError, ValueError):
        return False


def _read(path: Path) -> Source:
    name = path.relative_to(MODEL_SPECS) if path.is_relative_to(MODEL_SPECS) else path
    return Source(str(name), decode(read_bytes(path, limit=MAX_BYTES)))


def _uses(statements: list[Statement]) -> list[Text]:
    values = (s.value for s in statements if isinstance(s, Setting) and s.keyword == "use")
    return [value for value in values if isinstance(value, Text)]


def _shipped(name: str, use: Text) -> Path:
    """A shipped file. The name is only looked up in a list, so no other path is ever touched."""
    if name not in _shipped_names():
        match = closest(use.value, (known.removesuffix(SUFFIX) for known in _shipped_names()))
        hint = (
            f'did you mean "{match}"?'
            if match
            else 'name a shipped one such as "geometry/fao56", or paste the definitions in'
        )
        message = "a spec that is typed here can use the catalogue, but no local file"
        raise SpecError(message, use.span, hint=hint)
    return MODEL_SPECS / name


@cache
def _shipped_names() -> frozenset[str]:
    return frozenset(p.relative_to(MODEL_SPECS).as_posix() for p in MODEL_SPECS.rglob(f"*{SUFFIX}"))


class _Loader:
    """A text with no folder may use only the files that ship with the package."""

    def __init__(self) -> None:
        self._files = 0
        self._characters = 0

    def load(self, source: Source, folder: Path | None, users: tuple[Path, ...]) -> Module:
        self._characters += len(source.text)
        statements = parse_statements(source)
        uses = {use.value: self._use(use, folder, users) for use in _uses(statements)}
        return Module(source, statements, uses)

    def _use(self, use: Text, folder: Path | None, users: tuple[Path, ...]) -> Module:
        name = use.value.removesuffix(SUFFIX) + SUFFIX
        places = [_shipped(name, use)] if folder is None else [folder / name, MODEL_SPECS / name]
        path = next(filter(is_file, places), None)
        if path is None:
            hint = 'name a file beside this one, or a shipped one such as "geometry/fao56"'
            raise SpecError(f"there is no spec file {name}", use.span, hint=hint)
        if path.resolve() in users:
            message = f"{name} uses this file in turn, which makes a cycle"
            raise SpecError(message, use.span, hint="move the shared definitions to a third file")
        source = _read(path)
        self._files += 1
        if self._files > MAX_USES or self._characters + len(source.text) > MAX_BYTES:
            message = f"a spec may use {MAX_USES} files, of {MAX_BYTES / 1e6:.0f} MB in all"
            raise SpecError(message, use.span, hint="use fewer files")
        return self.load(source, path.parent, (*users, path.resolve()))
