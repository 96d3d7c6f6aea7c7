"""Runs the named benchmarks, or all, and prints their figures as Markdown."""

import importlib
import os
import pkgutil
import sys
import tempfile

import benchmarks


def main(names: list[str]) -> int:
    known = [module.name for module in pkgutil.iter_modules(benchmarks.__path__)]
    missed = 0
    for name in names or [name for name in known if name not in ("__main__", "harness")]:
        print(f"\n### {name}\n\n| Figure | Measured | Target |\n|---|---|---|", flush=True)
        for figure in importlib.import_module(f"benchmarks.{name}").figures():
            print(figure.row(), flush=True)
            missed += not figure.met
    return 1 if missed else 0


with tempfile.TemporaryDirectory() as home:
    os.environ["WAVEBENCH_HOME"] = home  # so that no model comes from the user's cache
    sys.exit(main(sys.argv[1:]))
