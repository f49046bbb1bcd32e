"""Imports run one way."""

import ast

from conftest import ROOT

LAYERS = [
    {"errors", "limits", "native", "parallel", "progress", "resources", "settings"},
    {"text"},
    {"grammar", "lm"},
    {"lattice"},
    {"decode"},
    {"training"},
    {"tune", "induce", "explanation"},
    {"recipe"},
    {"cli"},
]
RANK = {name: rank for rank, layer in enumerate(LAYERS) for name in layer}


def test_no_module_imports_from_a_higher_layer():
    for path in (ROOT / "hifst").rglob("*.py"):
        own = path.relative_to(ROOT / "hifst").parts[0].removesuffix(".py")
        if own.startswith("__"):
            continue
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "hifst":
                for name in node.module.split(".")[1:2] or [alias.name for alias in node.names]:
                    assert RANK[name] <= RANK[own], f"{path} imports hifst.{name}"
