"""Deadlines, tokens and Ctrl-C stop searches that would otherwise run for minutes."""

import math
import random
import signal
import subprocess
import sys
import threading
import time
from functools import partial
from importlib import import_module

import numpy as np
import pytest

import hifst
from hifst import native
from hifst.errors import HifstError
from hifst.execution.cancelling import (
    Cancelled,
    CancelToken,
    cancelled_by,
    check_cancelled,
    deadline,
)
from hifst.execution.threads import ordered_map

PATIENCE = 30  # seconds; a guard against hanging, and no measure of speed
LONG = " ".join("a" * 40)
# This beam holds more derivations of LONG than exact search can list, and the budget never ends.
SLOW = {"search": "exact", "budget": 1e9, "beam": 50}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """Any order of any of 30 words, under a bigram LM with random scores."""
    folder, rng = tmp_path_factory.mktemp("model"), random.Random(0)
    words = [f"w{n}" for n in range(30)]
    rules = [f"[X] ||| a ||| {word} ||| Rule={rng.random():.3f}" for word in words]
    rules += ["[X] ||| [X,1] [X,2] ||| [X,2] [X,1] ||| Rule=0.1"]
    unigrams = [f"-2\t{word}\t-0.5" for word in ["<unk>", "<s>", "</s>", *words]]
    bigrams = [f"{-3 * rng.random():.3f}\t{a} {b}" for a in words for b in words]
    lm = ["\\data\\", f"ngram 1={len(unigrams)}", f"ngram 2={len(bigrams)}", ""]
    lm += ["\\1-grams:", *unigrams, "", "\\2-grams:", *bigrams, "", "\\end\\"]
    weights = ["LanguageModel 1", "Rule -1", "PassThrough -10"]
    for name, lines in {"grammar": rules, "lm": lm, "weights": weights}.items():
        (folder / name).write_text("\n".join(lines) + "\n")
    return {name: folder / name for name in ("grammar", "lm", "weights")}


@pytest.fixture(scope="module")
def decoder(files):
    return hifst.Decoder(**files)


def wait_for_cancellation():
    give_up = time.monotonic() + PATIENCE
    while time.monotonic() < give_up:
        check_cancelled()
        time.sleep(0.001)


def test_no_fallback_catches_it():
    assert not issubclass(Cancelled, (native.TooLarge, HifstError))


@pytest.mark.parametrize("search", ["fast", "exact", "cube", "intersect", "rescore", "openfst"])
def test_each_search_looks_at_the_token(decoder, search):
    """The chart is parsed beforehand, so that it is not the parser that stops."""
    chart, target = decoder.parse("a a"), decoder.model.target_model()
    run = import_module(f"hifst.decode.search.{search}").search
    with deadline(0), pytest.raises(Cancelled):
        run(chart, target, decoder.settings.changed(search=search))


def test_the_other_kernels_look_at_the_token(decoder):
    chart, target = decoder.parse("a a").kernel, decoder.model.target_model().kernel
    lattice, many = decoder.translate("a a").kernel, 10**6
    aligner = native.Aligner(chart, lattice)
    forest = aligner.align(lattice, math.inf, many)
    accept_all = np.zeros(len(chart.words), np.int32), np.ones(1, np.uint8)
    for kernel in [
        lambda: decoder.parse("a a"),
        lambda: native.restrict(chart, *accept_all, -1, np.empty(0, np.float32), 0, 0, many),
        lambda: native.search_exactly(chart, target, 100, 1, 0.1, many),
        lambda: native.Aligner(chart, lattice),
        lambda: aligner.align(lattice, math.inf, many),
        lambda: forest.derivations(
            chart, native.TargetModel(0), 2, True, [""] * 99, np.zeros(99), [0], 0
        ),
        lambda: forest.determinize(1, many, native.Semiring.TROPICAL, 0, many),
        lambda: forest.expand(chart, 1, many),
        lambda: native.compose(lattice, target, True, many),
        lambda: native.NGramLattice(lattice, many),
    ]:
        with deadline(0), pytest.raises(Cancelled):
            kernel()


def test_a_deadline_stops_a_long_search_and_the_decoder_goes_on(decoder):
    before = decoder.translate("a a").best()
    with pytest.raises(Cancelled, match="deadline"), deadline(0.1):
        decoder.translate(LONG, **SLOW)
    with deadline(PATIENCE):
        assert decoder.translate("a a").best() == before


def test_another_thread_cancels(decoder):
    token = CancelToken(PATIENCE)
    threading.Timer(0.1, token.cancel).start()
    with pytest.raises(Cancelled, match="cancelled"), cancelled_by(token):
        decoder.translate(LONG, **SLOW)


def test_an_outer_deadline_holds_inside_but_not_the_reverse():
    with deadline(0), deadline(PATIENCE), pytest.raises(Cancelled):
        check_cancelled()
    with deadline(PATIENCE):
        with deadline(0), pytest.raises(Cancelled):
            check_cancelled()
        check_cancelled()


@pytest.mark.parametrize("jobs", [1, 2])
def test_threads_share_their_callers_deadline(decoder, jobs):
    with pytest.raises(Cancelled), deadline(0.1):
        list(ordered_map(partial(decoder.translate, **SLOW), [LONG, LONG], jobs))


def test_leaving_a_map_cancels_its_work_but_not_its_caller():
    started, stopped = threading.Event(), []

    def work(item):
        if item == "quick":
            return started.wait(PATIENCE)
        started.set()
        try:
            wait_for_cancellation()
        except Cancelled:
            stopped.append(item)

    with deadline(2 * PATIENCE):
        results = ordered_map(work, ["quick", "slow"], 2)
        assert next(results)
        results.close()
        check_cancelled()
    assert stopped == ["slow"]


def interrupt(*arguments):
    """Sends Ctrl-C to a child once it has answered a short sentence and started on a long one."""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    # A shell ignores SIGINT for a job in the background, and children inherit that.
    hear_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    command = [sys.executable, *map(str, arguments)]
    with subprocess.Popen(command, text=True, bufsize=1, preexec_fn=hear_ctrl_c, **pipes) as child:
        try:
            child.stdin.write(f"a\n{LONG}\n")
            assert child.stdout.readline()
            time.sleep(0.2)
            child.send_signal(signal.SIGINT)
            return child.wait(PATIENCE), child.stderr.read()
        finally:
            child.kill()


@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_stops_the_command(files, jobs):
    flags = [f"--{name}={value}" for name, value in (files | SLOW | {"jobs": jobs}).items()]
    status, errors = interrupt("-m", "hifst", "translate", *flags)
    assert status == 130
    assert "Traceback" not in errors


def test_ctrl_c_stops_a_python_program(files):
    program = f"""
import sys, hifst
decoder = hifst.Decoder(grammar=sys.argv[1], lm=sys.argv[2], weights=sys.argv[3])
for line in sys.stdin:
    print(decoder.translate(line.strip(), **{SLOW!r}).best().text, flush=True)
"""
    _, errors = interrupt("-c", program, *files.values())
    assert "native." in errors  # the traceback ends at the call of a kernel
    assert errors.endswith("KeyboardInterrupt\n")
