"""Word lattices, and what can be done with them."""
