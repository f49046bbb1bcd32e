"""Whole experiments: stages, their cache, and the recipes that name them."""
