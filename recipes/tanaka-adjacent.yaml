version: 2
description: >-
  Rules with adjacent nonterminals, and the orientation model of function words
  (Setiawan and Resnik 2010, Table 1).
extends: tanaka-ja-en
grammar: extracted  # a table, so that all systems have the same kind of rules
scoring: {metrics: bleu}
passes: first_pass
systems:
  baseline:
  itg: {extraction: {adjacent_gaps: itg}}
  XX: {extraction: {adjacent_gaps: XX}}
  XX-nonmono: {extraction: {adjacent_gaps: XX-nonmono}}
  orientation: {extraction: {orientation: 128}}
  XX-nonmono+orientation: {extraction: {adjacent_gaps: XX-nonmono, orientation: 128}}
