"""Time hifst and cdec on the same systems, in one run.

    python benchmarks/decoding.py --cdec PATH SYSTEM...

A system is a folder with cdec.ini and input.txt. A search error is a score below the best that
any run finds, or that the folder's best.scores holds.
"""

import argparse
import statistics
import tempfile
from pathlib import Path

from measure import HIFST, Run, measure

import hifst

TOLERANCE = 2e-3


def scores(run: Run) -> list[float]:
    return [float(line.split(" ||| ")[3]) for line in run.output.splitlines()]


def compare(system: Path, cdec: Path, repeats: int) -> None:
    ours = [*HIFST, "translate", "--config", "cdec.ini", "--input", "input.txt", "--nbest", "1"]
    with tempfile.TemporaryDirectory() as folder:
        commands = {
            "cdec": [cdec, "-c", "cdec.ini", "-i", "input.txt", "-k", "1"],
            "hifst": ours,
            "hifst --lattices": [*ours, "--lattices", folder],
        }
        # Taking turns spreads the machine's moods over all the decoders.
        rounds = [[measure(c, system) for c in commands.values()] for _ in range(repeats)]
        strings = [hifst.Lattice.read(path).count_strings() for path in Path(folder).iterdir()]
    runs = [min(tries, key=lambda run: run.cpu) for tries in zip(*rounds, strict=True)]
    found = [scores(run) for run in runs]
    if (known := system / "best.scores").exists():
        found.append([float(line) for line in known.read_text().split()])
    best = [max(column) for column in zip(*found, strict=True)]

    print(f"\n{system.name}: {len(best)} sentences\n")
    print("| decoder | CPU s | of cdec's | peak MB | search errors |\n|---|---|---|---|---|")
    for name, run in zip(commands, runs, strict=True):
        errors = sum(s < b - TOLERANCE for s, b in zip(scores(run), best, strict=True))
        ratio = run.cpu / runs[0].cpu
        print(f"| {name} | {run.cpu:.1f} | {ratio:.2f} | {run.megabytes:.0f} | {errors} |")
    print(f"\nlattices take {runs[2].cpu / runs[1].cpu:.2f} times the time without,", end=" ")
    print(f"and hold a median of {statistics.median(strings):,.0f} strings")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("systems", nargs="+", type=Path)
    parser.add_argument("--cdec", type=Path, required=True, help="the cdec binary")
    parser.add_argument("--repeats", type=int, default=1, help="keep the quickest of this many")
    args = parser.parse_args()
    for system in args.systems:
        compare(system.resolve(), args.cdec.resolve(), args.repeats)


if __name__ == "__main__":
    main()
