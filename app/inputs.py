"""What the commands that read data files share."""

import argparse
import glob
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from core.errors import InputError


def add_options_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--options",
        default="",
        type=_checked_options,
        metavar="TEXT",
        help='what the numbers mean in a file that does not say, such as "MHz RI R 50"',
    )


def expand_wildcards(paths: Sequence[Path]) -> list[Path]:
    """Replace `*.s1p` by the files that it matches, which the shells of Windows leave undone."""
    expanded: list[Path] = []
    for path in paths:
        pattern = glob.escape(str(path)).replace("[*]", "*").replace("[?]", "?")
        matches = sorted(glob.glob(pattern))  # noqa: PTH207 (Path.glob takes no absolute pattern)
        expanded += [path] if not matches or str(path) in matches else map(Path, matches)
    return expanded


def protect_inputs(output: Path | None, inputs: Sequence[Path]) -> None:
    """Refuse to write the result over one of the files that it is made from."""
    for path in inputs:
        with suppress(OSError):
            if output and output.samefile(path):
                raise InputError(f"{output} is an input and would be lost; name another output")


def _checked_options(text: str) -> str:
    if text:
        from core.files.formats.options import parse_options

        try:
            parse_options(text)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None
    return text
