version: 2
description: >-
  Grammars by Bayesian induction against the heuristic one, by size, BLEU and time
  (Kamigaito et al. 2015, Tables 1 and 4).
extends: multi30k-de-en
scoring: {metrics: bleu}
passes: first_pass
systems:
  heuristic: {grammar: extracted}  # a table, whose rules can be counted
  gen: {grammar: induced, induction: {variant: gen}}
  back: {grammar: induced, induction: {variant: back}}
  back-future: {grammar: induced, induction: {variant: back-future}}
