version: 2
description: >-
  A string's best derivation against the sum over its derivations, with the same weights
  (de Gispert et al. 2010, Table 6).
extends: tanaka-ja-en
search: {effort: 6, density: 1}  # the same for all systems
scoring: {metrics: bleu}
systems:
  tropical:
  log: {search: {semiring: log}, tuned_as: tropical}
  log-cells: {search: {semiring: log-cells}, tuned_as: tropical}
