"""From a sentence to a chart, from a chart to a lattice, and back to derivations."""
