"""Time hifst beside cdec and Moses2 on the same systems, on one core, in one run.

    python benchmarks/decoding.py [--cdec PATH] [--moses2 PATH] SYSTEM... [--parts default ...]

Give either peer or both. Each runs at its default pop limit, and Moses2 at cdec's too. Moses2 holds
in memory the tables that `hifst convert` writes; converting them is not timed.

A system is a folder with cdec.ini, the grammar and the LM that it names, weights and input.txt;
long_system.py makes one. A search error is a score below the best that any run finds, or that the
folder's best.scores holds; under shallow-1, best-shallow-1.scores.
"""

import argparse
import gzip
import math
import re
import statistics
import tempfile
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from measure import HIFST, Run, measure

import hifst
from hifst.grammar.grammar import glue_grammar
from hifst.grammar.weights import format_weights, read_weights
from hifst.recipe import charts

TOLERANCE = 2e-3  # scores that differ by less are equal but for rounding
PARTS = ("default", "lists", "curve", "cube", "shallow", "exact", "exact-shallow")
CDEC_POPS, MOSES2_POPS = 200, 1000  # their default pop limits


@dataclass(frozen=True)
class Result:
    run: Run
    scores: list[float]


def cdec_commands(system: Path, args: argparse.Namespace, work: Path) -> dict[str, list]:
    """The command line of each run of cdec, by its name in the table.

    Its incremental search needs other feature names and a glue grammar, which are written to
    `work`.
    """
    cdec = args.cdec.resolve()
    weights = read_weights(system / "weights")
    renamed = {re.sub("^LanguageModel", "KLanguageModel", n): w for n, w in weights.items()}
    (work / "weights").write_text(format_weights(renamed))
    glue = [*glue_grammar("S", "X").tables[0], "[G] ||| [S,1] ||| <s> [1] </s>"]
    (work / "glue").write_text(
        "".join(f"{rule}{'' if '=' in str(rule) else ' ||| Zero=0'}\n" for rule in glue)
    )
    settings = (system / "cdec.ini").read_text()
    grammar, lm = (
        re.search(pattern, settings, re.MULTILINE)[1]
        for pattern in (r"^grammar=(.*)", r"KLanguageModel.* (\S+)$")
    )
    cube = [cdec, "-c", "cdec.ini", "-i", "input.txt", "-k", "1", "--cubepruning_pop_limit"]
    incremental = [
        *(cdec, "-f", "scfg", "-g", grammar, "-P", "-w", work / "weights", "-i", "input.txt"),
        *("--scfg_max_span_limit", "10", "--goal", "G", "--scfg_no_hiero_glue_grammar"),
        *("--scfg_extra_glue_grammar", work / "glue", "--incremental_search", lm),
        "--cubepruning_pop_limit",
    ]
    cube_pops, incremental_pops = {CDEC_POPS}, set()
    if "cube" in args.parts:
        cube_pops.add(30)
    if "curve" in args.parts:
        cube_pops.update(args.pops)
        incremental_pops = {CDEC_POPS, *args.pops}
    return {f"cdec cube {n}": [*cube, str(n)] for n in cube_pops} | {
        f"cdec incremental {n}": [*incremental, str(n)] for n in incremental_pops
    }


def convert_for_moses2(system: Path, folder: Path) -> None:
    """Moses2 has no feature for words that the LM lacks, so that weight is folded into <unk>."""
    measure([*HIFST, "convert", "--config", "cdec.ini", "--to", "moses", "--out", folder], system)
    weights = read_weights(system / "weights")
    shift = weights.get("LanguageModel_OOV", 0) / weights["LanguageModel"]
    lm, config = folder / "lm-0.arpa.gz", folder / "moses.ini"
    arpa = gzip.decompress(lm.read_bytes())
    arpa = re.sub(
        rb"(?m)^\S+(?=\t<unk>\s)", lambda old: b"%f" % (float(old[0]) + shift), arpa, count=1
    )
    lm.write_bytes(gzip.compress(arpa, compresslevel=6))
    settings = config.read_text().replace(" oov-feature=1", "").replace("path=", f"path={folder}/")
    config.write_text(re.sub(r"(?m)^(LM0= \S+) \S+$", r"\1", settings))


def moses2_commands(system: Path, args: argparse.Namespace, work: Path) -> dict[str, list]:
    """The command line of each run of Moses2, whose model is written to `work`."""
    convert_for_moses2(system, work / "moses")
    cube = [args.moses2.resolve(), "-f", work / "moses" / "moses.ini", "-i", "input.txt"]
    cube += ["-threads", "1", "-output-hypo-score", "-cube-pruning-pop-limit"]
    pops = {CDEC_POPS, MOSES2_POPS, *(args.pops if "curve" in args.parts else ())}
    return {f"Moses2 cube {n}": [*cube, str(n)] for n in pops}


def hifst_commands(parts: list[str], work: Path) -> dict[str, list]:
    ours = [*HIFST, "translate", "--config", "cdec.ini", "--input", "input.txt", "--jobs", "1"]
    ours += ["--nbest", "1"]
    shallow, exact = ["--space", "shallow-1"], ["--search", "exact"]
    by_part = {
        "default": {"hifst": ours},
        "lists": {
            "hifst": ours,
            "hifst --nbest 100": [*ours, "--nbest", "100"],
            "hifst --lattices": [*ours, "--lattices", work / "lattices"],
        },
        "curve": {f"hifst effort {n}": [*ours, "--effort", str(n)] for n in range(1, 9)},
        "cube": {
            f"hifst cube {n}": [*ours, "--search=cube", f"--pop-limit={n}"] for n in (30, 200)
        },
        "shallow": {"hifst shallow-1": ours + shallow},
        "exact": {"hifst exact": ours + exact},
        "exact-shallow": {"hifst exact shallow-1": ours + shallow + exact},
    }
    return {name: command for part in parts for name, command in by_part[part].items()}


def result(name: str, command: list, system: Path, repeats: int) -> Result:
    run = measure(command, system)
    if run.cpu < 15:  # the short runs are those that noise disturbs
        more = [measure(command, system) for _ in range(repeats - 1)]
        run = min([run, *more], key=lambda repeat: repeat.cpu)
    if name.startswith("Moses2"):
        return Result(run, [float(line.split()[0]) for line in run.output.splitlines()])
    # The incremental search counts <s> and </s> as words.
    markers = 2 / math.log(10) * read_weights(system / "weights").get("WordPenalty", 0)
    shift = markers if "incremental" in name else 0
    rows = [line.split("|||") for line in run.output.splitlines()]
    firsts = [next(entries) for _, entries in groupby(rows, key=lambda row: row[0])]
    return Result(run, [float(row[-1]) + shift for row in (firsts if "nbest" in name else rows)])


def errors(system: Path, results: dict[str, Result]) -> dict[str, int]:
    """Each run's search errors. Runs under shallow-1 are compared only with each other."""
    counts = {}
    for shallow, known in ((False, "best.scores"), (True, "best-shallow-1.scores")):
        rivals = {n: found.scores for n, found in results.items() if ("shallow" in n) == shallow}
        scorings = list(rivals.values())
        if (system / known).exists():
            scorings.append(list(map(float, (system / known).read_text().split())))
        best = [max(column) for column in zip(*scorings, strict=True)]
        for name, scores in rivals.items():
            counts[name] = sum(s < b - TOLERANCE for s, b in zip(scores, best, strict=True))
    return counts


def plot(results: dict[str, Result], wrong: dict[str, int], title: str) -> str:
    series = {}
    for family in ("hifst effort", "cdec incremental", "cdec cube", "Moses2 cube"):
        names = [name for name in results if name.startswith(family)]
        names.sort(key=lambda name: int(name.split()[-1]))
        if names:
            series[family] = [results[n].run.cpu for n in names], [wrong[n] for n in names]
    return charts.lines(series, f"{title}: CPU seconds", "search errors", log_x=True)


def compare(system: Path, args: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory() as folder:
        listed = hifst_commands(args.parts, Path(folder))
        if args.cdec:
            listed |= cdec_commands(system, args, Path(folder))
        if args.moses2:
            listed |= moses2_commands(system, args, Path(folder))
        results = {name: result(name, call, system, args.repeats) for name, call in listed.items()}
        strings = [hifst.Lattice.read(p).count_strings() for p in Path(folder).glob("lattices/*")]
    peer, pops = ("cdec", CDEC_POPS) if args.cdec else ("Moses2", MOSES2_POPS)
    wrong, base = errors(system, results), results[f"{peer} cube {pops}"].run
    print(f"\n{system.name}\n\n| decoder | CPU s | of {peer}'s default | peak MB | errors |")
    print("|---|---|---|---|---|")
    for name, run in sorted((name, found.run) for name, found in results.items()):
        proofs = f", {run.messages.splitlines()[-1]}" if "exact" in name else ""
        cells = f"{run.cpu:.1f} | {run.cpu / base.cpu:.3f} | {run.megabytes:.0f} | {wrong[name]}"
        print(f"| {name} | {cells}{proofs} |", flush=True)
    if strings:
        ratio = results["hifst --lattices"].run.cpu / results["hifst"].run.cpu
        median = statistics.median(strings)
        print(f"\nlattices: {ratio:.2f} times the time, and a median of {median:,.0f} strings")
    if args.plot and "curve" in args.parts:
        (args.plot / f"search-{system.name}.svg").write_text(plot(results, wrong, system.name))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("systems", nargs="+", type=Path)
    parser.add_argument("--cdec", type=Path, help="the cdec binary")
    parser.add_argument("--moses2", type=Path, help="the Moses2 binary")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=["default"])
    parser.add_argument("--pops", type=int, nargs="+", default=[10, 30, 1000], help="for the curve")
    parser.add_argument("--repeats", type=int, default=1, help="keep a short run's quickest")
    parser.add_argument("--plot", type=Path, help="a folder for the curves, as SVG")
    args = parser.parse_args()
    if not args.cdec and not args.moses2:
        parser.error("give --cdec or --moses2, or both")
    for system in args.systems:
        compare(system.resolve(), args)


if __name__ == "__main__":
    main()
