"""Run the benchmarks, each in a process of its own so that its peak memory is its own.

    python -m benchmarks [--folder FOLDER] [NAME ...]

A benchmark is a `bench_*` module with `main(folder)`. Inputs that are slow to make are kept in the folder.
"""

import argparse
import importlib
import multiprocessing
import pkgutil
import sys
import time
from pathlib import Path

import benchmarks

NAMES = [module.name[6:] for module in pkgutil.iter_modules(benchmarks.__path__) if module.name.startswith("bench_")]


def run(name: str, folder: Path) -> None:
    module = importlib.import_module(f"benchmarks.bench_{name}")
    print(f"{name}: {str(module.__doc__).splitlines()[0]}", flush=True)
    folder.mkdir(parents=True, exist_ok=True)
    module.main(folder)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"some of: {', '.join(NAMES)}")
    parser.add_argument("--folder", type=Path, default=Path("bench"), help="for the generated inputs")
    given = parser.parse_args()
    if unknown := set(given.names) - set(NAMES):
        parser.error(f"no benchmark {', '.join(sorted(unknown))}; there are {', '.join(NAMES)}")
    failed = False
    for name in given.names or NAMES:
        started = time.perf_counter()
        process = multiprocessing.get_context("spawn").Process(target=run, args=(name, given.folder.resolve() / name))
        process.start()
        process.join()
        failed |= process.exitcode != 0
        print(f"  ({time.perf_counter() - started:.0f} s in all)\n", flush=True)
    return int(failed)


if __name__ == "__main__":
    # By its importable name, since a spawned process does not import a package's __main__ again.
    sys.exit(importlib.import_module("benchmarks.__main__").main())
