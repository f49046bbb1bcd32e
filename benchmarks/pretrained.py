"""What a model's pretrained pass gains, and its time beside that of scoring 30-best lists.

    python benchmarks/pretrained.py MODEL SOURCE REFERENCE [--timed 96] [--tokenize none]

MODEL has one pretrained model. Both ways are timed on one core, in turns, on the same lattices of
the first sentences; loading is left out. The lists' strings are given to the library one by one.
"""

import argparse
import time
from pathlib import Path

from measure import HIFST, measure

from hifst.execution.process import set_up_process

set_up_process()  # before numpy and torch are imported

import torch  # noqa: E402

import hifst  # noqa: E402
from hifst.io.files import read_lines  # noqa: E402
from hifst.neural.text import writes_lower_case  # noqa: E402
from hifst.translate.route import BATCH_LINES  # noqa: E402
from hifst.tune.metrics import Scorer  # noqa: E402
from hifst.tune.settings import ScoringSettings  # noqa: E402


@torch.inference_mode()
def string_by_string(rescorer, lattice) -> list[float]:
    network, scores = rescorer.model.network(), []
    for string in lattice.nbest(30):
        text = rescorer.writer.target(string.words, writes_lower_case(string.words, lattice.source))
        target = [*network.lead, *network.target_tokens(text), network.end]
        if network.translates:
            given = network.source_tokens(rescorer.writer.source(lattice.source))
        else:
            given = target = [network.end, *target]
        inputs = {"input_ids": torch.tensor([given]), "labels": torch.tensor([target])}
        scores.append(network.model(**inputs).loss.item())
    return scores


def compare_times(model: Path, lines: list[str]) -> None:
    decoder = hifst.Decoder.load(model)
    (rescorer,) = decoder.model.later_passes.pretrained
    rescorer.rescore_all([decoder.translate(lines[-1])])  # loads it
    seconds = dict.fromkeys(("first pass", "lattice search", "30-best lists"), 0.0)

    def timed(name, work, *arguments):
        start = time.process_time()
        result = work(*arguments)
        seconds[name] += time.process_time() - start
        return result

    for start in range(0, len(lines), BATCH_LINES):
        batch = lines[start : start + BATCH_LINES]
        lattices = [timed("first pass", decoder.translate, line) for line in batch]
        timed("lattice search", rescorer.rescore_all, lattices)
        for lattice in lattices:
            timed("30-best lists", string_by_string, rescorer, lattice)
    for name, total in seconds.items():
        print(f"{name}: {total / len(lines):.3f} CPU s a sentence")
    first, ours, lists = seconds.values()
    print(f"ratio {ours / lists:.2f}; with the first pass {(first + ours) / (first + lists):.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for name in ("model", "source", "reference"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--timed", type=int, default=96)
    parser.add_argument("--tokenize", default="auto")
    args = parser.parse_args()
    translate = [*HIFST, "translate", "--model", args.model, "--input", args.source, "--jobs", "1"]
    first, later = measure([*translate, "--first-pass"]), measure(translate)
    references = [[line] for line in read_lines(args.reference)]
    for metric in ("bleu", "chrf"):
        scorer = Scorer(metric, references, ScoringSettings(tokenize=args.tokenize))
        before = scorer.score(first.output.splitlines())
        after = scorer.score(later.output.splitlines(), first.output.splitlines())
        print(f"{metric}: {before.value:.2f} → {after.value:.2f} (p = {after.bootstrap_p:.3f})")
    for name, run in (("--first-pass", first), ("with the pretrained model", later)):
        print(f"{name}: {run.cpu / len(references):.3f} CPU s a sentence, {run.megabytes:.0f} MB")
    compare_times(args.model, [*read_lines(args.source)][: args.timed])


if __name__ == "__main__":
    main()
