version: 2
description: >-
  The corpus is tiny and model-written, so these scores say nothing about translation quality.
data:
  train: {source: demo/train.de, target: demo/train.en}
  dev: {source: demo/dev.de, references: demo/dev.en}
  test: {source: demo/test.de, references: demo/test.en}
preparation: {tokenize: de-en}
lm: {order: 3}
rescoring: {order: 4}
tuning: {iterations: 4}
passes: [first_pass, rescored, lmbr]
scoring: {metrics: [bleu, chrf]}
systems:  # variants of the keys above; the first is the baseline
  hiero:
  phrases: {extraction: {max_gaps: 0}}  # no rules with nonterminals
