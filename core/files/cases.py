"""Case files."""

import tomllib
from importlib.resources import files
from pathlib import Path

import tomli_w

from core.case import Case
from core.errors import InputError
from core.files.atomic import write_atomically
from core.problems import make_case
from core.validation import suggest


def load_case(path: str | Path) -> Case:
    """Read and validate a case file."""
    try:
        return make_case(tomllib.loads(Path(path).read_text(encoding="utf-8-sig")))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except (tomllib.TOMLDecodeError, UnicodeError) as error:
        raise InputError(f"{path} is not a case file (TOML): {error}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}", error.key) from None


def save_case(case: Case, path: str | Path) -> None:
    """Write a case file."""
    write_atomically(Path(path), tomli_w.dumps(case.to_dict()).encode("utf-8"))


def example_names() -> list[str]:
    """The shipped examples. Each kind has one of its own name, and others named `kind-...`."""
    folder = files("resources").joinpath("examples")
    return sorted(entry.name.removesuffix(".toml") for entry in folder.iterdir())


def example_case(name: str) -> Case:
    """A shipped example."""
    if name not in example_names():
        raise InputError(f"there is no example {name!r}; {suggest(name, example_names())}")
    text = files("resources").joinpath("examples", f"{name}.toml").read_text(encoding="utf-8")
    return make_case(tomllib.loads(text))
