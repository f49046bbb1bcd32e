"""The features of extracted rules, from their counts. Probabilities are given as −log10."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hifst.features import span_model
from hifst.grammar.grammar import GIVEN_LABEL
from hifst.io.array_file import Arrays
from hifst.training import orientation
from hifst.training.labels import UNLABELLED
from hifst.training.occurrences import unpack_spans
from hifst.training.settings import ExtractionSettings

INVERTED = "Inverted"

# Where tuning starts. Any weights with these signs would do; these need few iterations.
INITIAL_WEIGHTS = {
    "EgivenF": -0.6,
    "FgivenE": -0.4,
    "LexEgivenF": -0.3,
    "LexFgivenE": -0.3,
    "Once": -0.6,
    "Twice": -0.3,
    "Incoherence": -0.2,
    "HierEgivenF": -0.4,
    "HierFgivenE": -0.3,
    GIVEN_LABEL: -0.1,
    INVERTED: -1.5,
    **dict.fromkeys(span_model.FEATURES, -0.1),
    **dict.fromkeys(orientation.FEATURES, -0.2),
}


def fingerprints(*columns: NDArray[Any]) -> NDArray[np.uint64]:
    """A 64-bit hash of each row of these columns."""
    key = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        key = (key ^ key >> np.uint64(31) ^ column.astype(np.uint64)) + np.uint64(1)
        key *= np.uint64(0x9E3779B97F4A7C15)
    return key


def sum_by(values: NDArray[Any], *keys: NDArray[Any]) -> NDArray[np.float64]:
    """For each row, the sum over the rows with the same keys."""
    group = np.unique(fingerprints(*keys), return_inverse=True)[1]
    return np.bincount(group, values).astype(float)[group]


def shape_features(rules: Arrays) -> Arrays:
    """Marks the rules with one nonterminal, with two in order, and with two swapped."""
    starts, ends = unpack_spans(rules["target_spans"])
    arity = (ends[:, 1:] > 0).sum(axis=1)
    two, swapped = arity == 2, starts[:, 2] < starts[:, 1]
    return {"OneGap": arity == 1, "TwoInOrder": two & ~swapped, "TwoSwapped": two & swapped}


def rule_features(rules: Arrays, settings: ExtractionSettings) -> Arrays:
    """A column of values for each feature, from the columns of extraction's last round."""
    times, labelled = rules["times"], "head" in rules
    features = {
        "EgivenF": rules["given_source"],
        "FgivenE": rules["given_target"],
        "LexEgivenF": rules["lex_target"],
        "LexFgivenE": rules["lex_source"],
        "RulePenalty": times > 0,
        "Once": times == 1,
        "Twice": times == 2,
        "Often": times > 2,
    }
    if labelled or settings.rareness:
        features["Rareness"] = 1 / times
    if settings.shapes:
        features |= shape_features(rules)
    if labelled:
        features[GIVEN_LABEL] = rules["given_label"]
    if settings.hier_models or settings.hier_rules:
        features |= _hierarchical_features(rules, features)
    return features | {name: rules[name] for name in span_model.PARAMETERS if name in rules}


def _hierarchical_features(rules: Arrays, features: Arrays) -> Arrays:
    """The features that a labelled rule has without its labels (Zollmann and Vogel 2010, 5).

    The result also replaces the syntactic features, which are 0 for an unlabelled rule.
    """
    syntactic = rules["head"] != UNLABELLED
    added = {"HierRule": ~syntactic, "HierRareness": 1 / rules["bare_times"]}
    for name, given in (("EgivenF", "source"), ("FgivenE", "target")):
        added[f"Hier{name}"] = bare = rules[f"bare_given_{given}"]
        mixed = -np.log10((10.0**-bare + 10.0 ** -features[name]) / 2)
        added[f"Mixed{name}"] = np.where(syntactic, mixed, 0)
    syntactic_only = ("EgivenF", "FgivenE", "Rareness", GIVEN_LABEL)
    return added | {name: np.where(syntactic, features[name], 0) for name in syntactic_only}
