"""Zollmann and Vogel 2010 and Setiawan and Resnik 2010, against their examples and definitions."""

import itertools
import math
import random
import statistics
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np
import pytest
import toy
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from literal_extraction import occurrences, random_corpus
from random_models import best_scores, draw, strings
from test_extraction import extract, extract_all

import hifst
from hifst.corpus.trees import read_trees
from hifst.grammar.rule import Nonterminal, format_symbols
from hifst.training.labels import span_labels
from hifst.training.settings import ExtractionSettings

seeds = st.integers(0, 10**6)
ALL = ExtractionSettings(max_translations=0)


def labels_of(tmp_path, text):
    (tmp_path / "trees").write_text(text)
    (tree,) = read_trees(tmp_path / "trees", "utf-8")
    return {
        " ".join(tree.words[a:b]): name for (a, b), name in span_labels(tree.constituents).items()
    }


def test_zollmanns_examples(tmp_path):
    wall = "(NP (DT the) (JJ great) (JJ old) (NN wall))"
    tree = f"(ROOT (S (NP-SBJ (PRP she))\n (VP (VB went) (PP (TO to) {wall}))))"
    labels = labels_of(tmp_path, tree)
    phrases = (
        "she went",
        "the great old",
        "great old wall",
        "went to the",
        "to the great old wall",
    )
    assert [labels.get(phrase) for phrase in phrases] == ["NP+VB", "NP/NN", "DT\\NP", None, "PP"]


def conllu(*rows):
    lines = (
        f"{i}\t{w}\t_\t{tag}\t_\t_\t{head}\t_\t_\t_\n" for i, (w, tag, head) in enumerate(rows, 1)
    )
    return "# text\n" + "".join(lines) + "\n"


def test_only_a_contiguous_subtree_is_a_constituent(tmp_path):
    rows = [("a", "D", 2), ("talk", "N", 3), ("came", "V", 0), ("on", "P", 5), ("it", "R", 2)]
    labels = labels_of(tmp_path, conllu(*rows))
    assert [labels[phrase] for phrase in ("on it", "a talk", "a talk came on it")] == [
        "RP",
        "D+N",
        "VP",
    ]


@pytest.mark.parametrize(
    ("trees", "message"),
    [
        ("(A p q)\n(A\n p p)\n", "line 2: the tree's words, 'p p', are not those of sentence 2"),
        ("(A p q)\n", "holds 1 trees, but the corpus has 2"),
        ("(A p q)\n(A (B p q)\n", "line 2: this tree is never closed"),
        (conllu(("p", "A", 2), ("q", "A", 1)), "line 2: the heads do not form a tree"),
    ],
)
def test_a_bad_tree_is_named_with_its_line(trees, message):
    with pytest.raises(hifst.InputError, match=message):
        extract_all([(["a"], ["p", "q"], [(0, 0)])] * 2, ALL, None, {"target": trees})


def random_tree(rng, words, start, end, spans):
    label = spans[start, end] = rng.choice("ABC")
    if end - start == 1:
        return f"({label} {words[start]})"
    cuts = sorted(rng.sample(range(start + 1, end), rng.randint(1, min(3, end - start - 1))))
    below = (
        random_tree(rng, words, *child, spans) for child in itertools.pairwise([start, *cuts, end])
    )
    return f"({label} {' '.join(below)})"


def label(spans, span):
    a, b = span.start, span.stop
    tries = [
        *([spans[a, b]] if (a, b) in spans else []),
        *(f"{spans[a, m]}+{spans[m, b]}" for m in range(a, b) if {(a, m), (m, b)} <= spans.keys()),
        *(f"{spans[a, z]}/{spans[b, z]}" for z in range(b, 9) if {(a, z), (b, z)} <= spans.keys()),
        *(
            f"{spans[z, a]}\\{spans[z, b]}"
            for z in range(a, -1, -1)
            if {(z, a), (z, b)} <= spans.keys()
        ),
    ]
    return tries[0] if tries else "FAIL"


@settings(max_examples=40)
@given(seeds, st.sampled_from([(0,), (1,), (0, 1)]), st.booleans())
def test_labels_and_their_features_match_brute_force(seed, languages, merged):
    rng = random.Random(seed)
    corpus, trees, seen = random_corpus(rng), defaultdict(str), defaultdict(list)
    for pair in corpus:
        spans = {language: {} for language in languages}
        for language in languages:
            tree = random_tree(rng, pair[language], 0, len(pair[language]), spans[language])
            trees[("source", "target")[language]] += tree + "\n"
        for f, e, count, _, span_pairs in occurrences(*pair, ALL):
            names = [
                "&".join(label(spans[language], pair_of_spans[language]) for language in languages)
                for pair_of_spans in span_pairs
            ]
            named = (
                tuple(
                    Nonterminal(names[s.number], s.number) if isinstance(s, Nonterminal) else s
                    for s in symbols
                )
                for symbols in (f, e)
            )
            seen[names[0], *named].append((count, f, e))
    assume(seen)
    total, times = Counter(), Counter()
    for (head, f, e), rows in seen.items():
        for count, *bare in rows:
            keys = head, ("f", f), ("e", e), ("bare f", bare[0]), ("bare e", bare[1]), (*bare,)
            total.update(dict.fromkeys(keys, count))
            times[*bare] += 1
    rules = extract_all(corpus, replace(ALL, hier_rules=merged), None, trees)
    found = {(r.label, r.source, r.target): r.features for r in rules if r.label != "X"}
    assert found.keys() == seen.keys()
    assert {(r.source, r.target) for r in rules if r.label == "X"} == (
        set(times) if merged else set()
    )
    for (head, f, e), rows in seen.items():
        count, (_, *bare) = sum(n for n, *_ in rows), rows[0]
        expected = {
            "EgivenF": math.log10(total["f", f] / count),
            "FgivenE": math.log10(total["e", e] / count),
            "GivenLabel": math.log10(total[head] / count),
            "Rareness": 1 / len(rows),
            "HierEgivenF": merged * math.log10(total["bare f", bare[0]] / total[*bare]),
            "HierFgivenE": merged * math.log10(total["bare e", bare[1]] / total[*bare]),
            "HierRareness": merged / times[*bare],
        }
        values = {name: found[head, f, e].get(name, 0) for name in expected}
        assert values == pytest.approx(expected, abs=2e-4)


@settings(max_examples=30)
@given(seeds)
def test_span_estimates_match_brute_force(seed):
    corpus, lengths = random_corpus(random.Random(seed)), defaultdict(list)
    for f, e, _, _, spans in (row for pair in corpus for row in occurrences(*pair, ALL)):
        lengths[f, e].append([math.log(len(source)) * (len(spans) > 1) for source, _ in spans])
    assume(lengths)
    for key, rule in extract(corpus, replace(ALL, span_model=True)).items():
        for site, logs in enumerate(zip(*lengths[key], strict=True)):
            found = [rule.features.get(f"Span{kind}{site}", 0) for kind in ("Mean", "Deviation")]
            deviation = statistics.stdev(logs) if len(logs) > 1 else 0
            assert found == pytest.approx([statistics.fmean(logs), deviation], abs=2e-4)


def test_the_span_features_are_one_less_the_papers_confidence(tmp_path):
    (tmp_path / "rules").write_text(
        "[X] ||| a [X,1] ||| [X,1] p ||| SpanMean0=1 SpanDeviation0=0.5 SpanMean1=0.6931\n"
        "[X] ||| b ||| q\n[X] ||| b b ||| r\n"
    )
    decoder = hifst.Decoder(tmp_path / "rules", weights={"SpanMisfit0": -1}, pass_through=False)
    for source, target, words, misfit in (("a b", "q p", 2, 1), ("a b b", "r p", 3, 0)):
        confidence = 2 * statistics.NormalDist().cdf(-abs(math.log(words) - 1) / 0.5)
        features = decoder.align(source, target)[0].features
        assert features["SpanMisfit0"] == pytest.approx(1 - confidence, abs=1e-6)
        assert features.get("SpanMisfit1", 0) == misfit


def orientation(pair, word, right, f, e):
    """Of the longest consistent phrase beside the word's translation, within the spans f and e."""
    links = pair[2]
    translation = [j for i, j in links if i == word]
    beyond = (
        range(max(translation) + 1, e.stop)
        if right
        else range(min(translation) - 1, e.start - 1, -1)
    )
    neighbour = nearest = None
    for size in range(1, len(beyond) + 1):
        if sources := [i for i, j in links if j in beyond[:size]]:
            span = range(min(sources), max(sources) + 1)
            nearest = nearest or span
            if all(j in beyond[:size] for i, j in links if i in span):
                neighbour = span
    if not nearest:
        neighbour = range(f.stop, f.stop + 1) if right else range(f.start - 1, f.start)
    after = (neighbour or nearest).start > word
    between = neighbour and (
        range(word + 1, neighbour.start) if after else range(neighbour.stop, word)
    )
    adjacent = neighbour and not any(i in between for i, _ in links)
    return "RM"[after == right] + "GA"[bool(adjacent)]


# After Figure 1: "Arsenal at Eastern division rank 10th", with the verb phrase moved forward.
SETIAWAN = (
    ["asenna", "zai", "dongbu", "lianmeng", "pai", "dishi"],
    ["Arsenal", "rank", "10th", "at", "Eastern", "division"],
    [(0, 0), (1, 3), (2, 4), (3, 5), (4, 1), (5, 2)],
)


def test_setiawans_examples():
    whole = range(6), range(6)
    assert [orientation(SETIAWAN, 1, right, *whole) for right in (True, False)] == ["MA", "RG"]
    found = {
        variant: {
            f"{format_symbols(f)} / {format_symbols(e)}"
            for f, e in extract([SETIAWAN], replace(ALL, adjacent_gaps=variant))
        }
        for variant in (None, "itg", "XX", "XX-nonmono")
    }
    four = "zai [X,1] [X,2] / [X,2] at [X,1]"
    five = "[X,1] [X,2] pai dishi / rank 10th [X,1] [X,2]"
    six = "[X,1] [X,2] / [X,2] [X,1]"
    assert [found[variant] & {four, five, six} for variant in found] == [
        set(),
        {six},
        {four, five},
        {four},
    ]


@settings(max_examples=40)
@given(seeds)
def test_orientation_counts_and_features_match_brute_force(seed):
    corpus = [*random_corpus(random.Random(seed)), SETIAWAN]
    corpus = [pair for pair in corpus if pair[2]]
    commonest = {word for word, _ in Counter(w for f, _, _ in corpus for w in f).most_common(5)}

    def events(pair, words, f, e):
        for word in (i for i in words if pair[0][i] in commonest and i in dict(pair[2])):
            for right in (False, True):
                yield pair[0][word], right, orientation(pair, word, right, f, e)

    counts = Counter(
        event
        for p in corpus
        for event in events(p, range(len(p[0])), *(range(len(s)) for s in p[:2]))
    )
    expected = defaultdict(list)  # a rule is scored on one of its occurrences
    for pair in corpus:
        for f, e, _, positions, spans in occurrences(*pair, ALL):
            costs = [0, 0]
            for word, right, kind in events(pair, positions[0], *spans[0]):
                total = sum(counts[word, right, o] + 1 for o in ("MA", "RA", "MG", "RG"))
                costs[right] += math.log10(total / (counts[word, right, kind] + 1))
            expected[f, e].append(pytest.approx(costs, abs=2e-4))
    for key, rule in extract(corpus, replace(ALL, orientation=5)).items():
        assert [
            rule.features.get(f"Orientation{direction}", 0) for direction in ("Left", "Right")
        ] in expected[key]


@pytest.mark.parametrize("search", ["fast", "exact", "openfst", "cube"])
@settings(max_examples=40)
@given(seeds)
def test_a_feature_function_scores_each_use(search, seed):
    """Over a derivation, the lengths of the rules' spans less those of their nonterminals add up
    to the sentence's, and the uses that write a word add up to that word's count."""
    model, decoder, expected = draw(seed)
    assume(all(rule.target.count("p") < 2 for rule in model.rules))

    def source_words(uses):
        return uses.end - uses.start - (uses.gap_end - uses.gap_start).sum(axis=1)

    decoder = decoder.with_feature("SourceWords", source_words, 0.5)
    decoder = decoder.with_feature("P", lambda uses: uses.writes("p"), -0.7)
    lattice = decoder.translate(model.sentence, search=search, pruning=False, beam=math.inf)
    more = 0.5 * len(model.sentence)
    true = {w: score + more - 0.7 * w.count("p") for w, score in best_scores(expected).items()}
    assert strings(lattice) == pytest.approx(true, abs=2e-4)
    (best,) = decoder.align(model.sentence, lattice)
    assert best.score == pytest.approx(max(true.values()), abs=2e-4)
    assert best.features["SourceWords"] == len(model.sentence)


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    """With every option of the two papers."""
    folder = tmp_path_factory.mktemp("labelled")
    source, target = toy.write(folder, "train", 1, 120)
    lines = target.read_text().replace("the", "(NP (D the)").replace(" verb", ") verb")
    (folder / "trees").write_text("".join(f"(S {line[:-1]}) .)\n" for line in lines.splitlines()))
    options = {"span_model": True, "orientation": 4, "adjacent_gaps": "XX-nonmono", "shapes": True}
    return hifst.train(
        source,
        target,
        folder / "model",
        target_trees=folder / "trees",
        hier_rules=True,
        iterations=2,
        **options,
    )


@pytest.mark.xdist_group("labelled")
@pytest.mark.parametrize("search", ["fast", "exact", "cube", "intersect", "rescore"])
def test_weights_times_aligned_features_give_the_score(trained, search):
    rng = random.Random(1)
    weights = {name: weight or rng.uniform(-0.2, 0.2) for name, weight in trained.weights.items()}
    decoder, seen = trained.with_weights(weights | {"HierRule": -3}), set()
    weights = decoder.weights
    for source, _ in toy.pairs(7, 4):
        lattice = decoder.translate(source, search=search)
        (best,) = decoder.align(source, lattice)
        assert np.dot(
            [weights[n] for n in best.features], [*best.features.values()]
        ) == pytest.approx(best.score)
        assert best.score >= lattice.best().score - 1e-4
        if search in ("fast", "exact"):
            assert best.score == pytest.approx(lattice.best().score, abs=1e-4)
        seen |= {n for d in decoder.align(source, lattice, 20, 20) for n in d.features}
    assert {"SpanMisfit0", "OrientationLeft", "GivenLabel", "HierEgivenF"} <= seen


@pytest.mark.xdist_group("labelled")
def test_tuning_weighs_a_users_feature(trained):
    sentences, references = zip(*toy.pairs(8, 20), strict=True)
    spoilt = trained.with_feature("Wide", lambda uses: ~uses.glue & (uses.end - uses.start > 1), -6)
    tuned = hifst.tune_weights(spoilt, sentences, references, iterations=4)

    def right(decoder):
        found = ((decoder.translate(s, matches="none"), r) for s, r in toy.pairs(9, 10))
        return sum(lattice.best().text == reference for lattice, reference in found)

    assert right(spoilt) + 5 <= right(tuned) and tuned.weights["Wide"] > -6
    with pytest.raises(hifst.HifstError, match="one finite number for each use"):
        trained.with_feature("Short", lambda uses: [1]).translate(sentences[0])
