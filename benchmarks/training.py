"""What `hifst train` costs and gives: beside a rule table, or on more and more text.

    python benchmarks/training.py FOLDER SOURCE-TARGET [--table] [--pairs N ...] [-- FLAG ...]

FOLDER has train, dev and test in both languages, as in dev.fr.gz. --table also trains a rule table.
--pairs trains on so many pairs, evenly spread over the training text, or over that of --train. Any
flags after -- go to `hifst train`; with --tokenize among them, the test set is scored as raw text.
"""

import argparse
import sys
import tempfile
from itertools import islice
from pathlib import Path

import sacrebleu
from measure import HIFST, measure

from hifst.io.files import read_lines, write_lines

COLUMNS = (
    "pairs | rules | training, wall s | CPU s | peak MB | model MB | times its text | BLEU | chrF2 "
    "| words a CPU second | with --mbr | first line, s"
)


def sampled(file, pairs, out):
    total = sum(1 for _ in read_lines(file))
    pairs = min(pairs or total, total)
    write_lines(out, islice(read_lines(file), 0, pairs * (total // pairs), total // pairs))
    return pairs


def row(args, flags, pairs, table, work):
    def files(name):
        return [next(args.folder.glob(f"{name}.{code}*")) for code in args.languages.split("-")]

    texts, model = [work / "source", work / "target"], work / "model"
    for file, text in zip(args.train or files("train"), texts, strict=True):
        count = sampled(file, pairs, text)
    (dev_source, dev_target), (test, references) = files("dev"), files("test")
    corpus = ["--source", texts[0], "--target", texts[1]]
    if table:
        corpus.append("--table")
    dev = ["--dev-source", dev_source, "--dev-target", dev_target]
    training = measure([*HIFST, "train", *corpus, *dev, *flags, "--out", model])

    write_lines(work / "line", islice(read_lines(test), 1))
    translate = [*HIFST, "translate", "--model", model, "--jobs", "1", "--input"]
    first, whole = measure([*translate, work / "line"]), measure([*translate, test])
    mbr = measure([*translate, test, "--mbr"])
    words = sum(len(line.split()) for line in read_lines(test))
    output, wanted = whole.output.splitlines(), [[*read_lines(references)]]
    tokenize = "13a" if "--tokenize" in flags else "none"
    size = sum(file.stat().st_size for file in model.iterdir())
    cells = [
        f"{count:,} | {'table' if table else 'index'}",
        f"{training.wall:.0f} | {training.cpu:.0f} | {training.megabytes:,.0f}",
        f"{size / 2**20:,.0f} | {size / sum(text.stat().st_size for text in texts):.1f}",
        f"{sacrebleu.corpus_bleu(output, wanted, tokenize=tokenize, force=True).score:.2f}",
        f"{sacrebleu.corpus_chrf(output, wanted).score:.2f}",
        f"{words / whole.cpu:,.0f} | {words / mbr.cpu:,.0f} | {first.wall:.1f}",
    ]
    print(f"| {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("languages")
    parser.add_argument("--table", action="store_true")
    parser.add_argument("--pairs", type=int, nargs="+", default=[None])
    parser.add_argument("--train", type=Path, nargs=2, metavar="FILE")
    parser.add_argument("--keep", type=Path, help="a folder to leave the models in")
    cut = sys.argv.index("--") if "--" in sys.argv else len(sys.argv)
    args, flags = parser.parse_args(sys.argv[1:cut]), sys.argv[cut + 1 :]
    print(f"| {COLUMNS} |\n{'|---' * (COLUMNS.count('|') + 1)}|")
    for pairs in args.pairs:
        for table in (False, True)[: 1 + args.table]:
            with tempfile.TemporaryDirectory(dir=args.keep) as work:
                row(args, flags, pairs, table, Path(work))
                if args.keep:
                    name = f"{args.languages}-{pairs or 'all'}{'-table' if table else ''}"
                    (Path(work) / "model").replace(args.keep / name)


if __name__ == "__main__":
    main()
