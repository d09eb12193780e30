"""What ships with the package: its version, the grammar, the spec files and an example."""

from importlib.resources import files
from pathlib import Path

VERSION = "0.1.0"


def _folder(name: str) -> Path:
    package = Path(str(files("solar_dsl")))
    # A wheel holds the folder inside the package; a checkout holds it alongside.
    return package / name if (package / name).is_dir() else package.parent / name


GRAMMARS = _folder("grammars")
MODEL_SPECS = _folder("model_specs")
EXAMPLE = _folder("docs/examples") / "station.csv"
