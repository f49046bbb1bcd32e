"""Weights from a dev set, and the metrics that judge them."""
