"""Bayesian grammar induction (Kamigaito et al. 2015)."""
