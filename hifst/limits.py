"""Sizes past which work is refused, rather than left to fill the machine. See docs/limits.md."""

LINE_CHARACTERS = 1 << 24
SENTENCE_WORDS = 1000
LM_ORDER = 32
CHART_EDGES = 30_000_000
SEARCH_STEPS = 60_000_000
FOREST_EDGES = 10_000_000
LATTICE_STATES = 1_000_000
LATTICE_ARCS = 20_000_000
