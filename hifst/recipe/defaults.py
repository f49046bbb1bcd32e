"""The defaults that depend on which keys a recipe writes, and on its version.

Each function takes one system's keys as they were read, before they are checked. It passes over
values of the wrong type, which the check reports.
"""

from typing import Any

Keys = dict[str, Any]


def _section(keys: Keys, name: str) -> Keys:
    return keys[name] if isinstance(keys.get(name), dict) else {}


def with_implied_passes(keys: Keys) -> Keys:
    """The section of a later pass asks for that pass, unless the recipe lists its passes."""
    passes = ["first_pass"]
    if "rescoring" in keys or _section(keys, "existing").get("rescoring_lm"):
        passes.append("rescored")
    if "mbr" in keys:
        passes += ["kbest_mbr", "lmbr"] if _section(keys, "mbr").get("kbest") else ["lmbr"]
    return {"passes": passes} | keys


def upgraded(keys: Keys) -> Keys:
    """A system of version 1 as version 2 writes it: with a rule table from the bayesian aligner,
    nothing folded in, and rescoring and MBR after the first pass."""
    if keys.get("quality") == "best":  # its corpus was always indexed
        rescored = ["rescored"] if _section(keys, "rescoring") else []
        keys = {"passes": ["first_pass", *rescored, "lmbr"]} | keys
        return keys | {"grammar": None} if keys.get("grammar") == "extracted" else keys
    keys = {"grammar": "extracted", "passes": ["first_pass", "rescored", "lmbr"]} | keys
    if keys["grammar"] == "indexed":
        return keys
    if keys.get("fold_in") is None:
        keys["fold_in"] = "nothing"
    if isinstance(alignment := keys.get("alignment") or {}, dict):
        keys["alignment"] = alignment | {"aligner": alignment.get("aligner") or "bayesian"}
    return keys
