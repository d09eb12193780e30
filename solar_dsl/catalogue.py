"""The spec files that ship with the package, and how a name finds one. Nothing here loads JAX."""

import os
from functools import cache
from pathlib import Path

from solar_dsl.errors import SolarError
from solar_dsl.files import BINARY_TABLES
from solar_dsl.language.modules import SUFFIX, is_file, parse_module, read_module
from solar_dsl.language.spec import Spec, check
from solar_dsl.messages import Source
from solar_dsl.phrases import closest
from solar_dsl.resources import MODEL_SPECS

WORLD = "world/"
"""The folder of the models that `estimate` chooses among."""
_LIBRARIES = ("prelude", "geometry/", "site_adjustment")
_DATA_SUFFIXES = (".csv", ".tsv", *BINARY_TABLES)


@cache
def names() -> tuple[str, ...]:
    """The catalogue's names: the general models, then each paper's, in natural order."""
    found = (_name_under(MODEL_SPECS, path) for path in MODEL_SPECS.rglob(f"*{SUFFIX}"))
    return tuple(sorted((name for name in found if not name.startswith(_LIBRARIES)), key=sort_key))


def papers() -> list[str]:
    """The catalogue's folders."""
    return list(dict.fromkeys(name.partition("/")[0] for name in names() if "/" in name))


@cache
def shipped(name: str) -> Spec:
    """The spec behind a catalogue name."""
    return check(name, read_module(MODEL_SPECS / f"{name}{SUFFIX}"))


def from_text(text: str, *, local_files: bool = True) -> Spec:
    """The spec that a text states. Without `local_files`, it can `use` only shipped files."""
    source = Source("formula", text.replace("\r\n", "\n"))
    return check("formula", parse_module(source, local_files=local_files))


def find(reference: str | os.PathLike[str]) -> Spec:
    """The spec in a file, or under a catalogue name, or in a formula."""
    text = os.fspath(reference)
    path = Path(text)
    name = text.removesuffix(SUFFIX)
    if is_file(path):
        if path.suffix.lower() in _DATA_SUFFIXES:
            hint = "name the model first and then the data"
            raise SolarError(f"{text} is data, not a model", hint=hint)
        inside = path.resolve().is_relative_to(MODEL_SPECS)
        return check(
            _name_under(MODEL_SPECS, path.resolve()) if inside else path.stem, read_module(path)
        )
    if name in names():
        return shipped(name)
    if name == text and any(character in text for character in "~∼=+*\n"):
        return from_text(text)
    beside = (
        (str(other) for other in path.parent.glob(f"*{SUFFIX}"))
        if len(text) < 200 and "\0" not in text
        else ()
    )
    match = closest(text, [*names(), *beside])
    hint = (
        f"did you mean {match}?"
        if match
        else "list the catalogue to see its names; a formula has a ~ in it"
    )
    raise SolarError(f"{text} is neither a spec file nor a model of the catalogue", hint=hint)


def find_all(reference: str | os.PathLike[str]) -> list[Spec]:
    """As `find`, but a folder or a paper stands for all the models in it."""
    text = os.fspath(reference)
    if os.path.isdir(text):  # noqa: PTH112 - unlike Path's, this accepts any text.
        folder = Path(text).resolve()
        root = MODEL_SPECS if folder.is_relative_to(MODEL_SPECS) else folder.parent
        modules = {_name_under(root, path): read_module(path) for path in folder.glob(f"*{SUFFIX}")}
        specs = [
            check(name, modules[name])
            for name in sorted(modules, key=sort_key)
            if modules[name].has_formula
        ]
        if not specs:
            raise SolarError(f"{text} holds no spec file", hint=f"spec files end in {SUFFIX}")
        return specs
    if text.rstrip("/") in papers():
        return [shipped(name) for name in names() if name.startswith(f"{text.rstrip('/')}/")]
    return [find(reference)]


def _name_under(root: Path, path: Path) -> str:
    return path.relative_to(root).with_suffix("").as_posix()


def sort_key(name: str) -> tuple[bool, str, int]:
    """General models come before the papers', and model2 before model10."""
    stem = name.rstrip("0123456789")
    return "/" in name, stem, int(name[len(stem) :] or 0)
