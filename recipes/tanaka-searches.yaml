version: 2
description: >-
  The searches on one model, by time, score, search errors and BLEU (Chiang 2007, Table 5), before
  and after rescoring and MBR (de Gispert et al. 2010, Tables 2 and 3).
extends: tanaka-ja-en
search: {effort: 6, density: 1}
scoring: {metrics: bleu}
systems:  # only `fast` is tuned, and `tuned_as` gives its weights to the others
  fast:
  fast-1: {search: {effort: 1}, tuned_as: fast, passes: first_pass}
  fast-3: {search: {effort: 3}, tuned_as: fast, passes: first_pass}
  fast-6: {tuned_as: fast, passes: first_pass}
  cube-10: {search: {search: cube, pop_limit: 10}, tuned_as: fast, passes: first_pass}
  cube-30: {search: {search: cube, pop_limit: 30}, tuned_as: fast, passes: first_pass}
  cube-200:
    search: {search: cube, pop_limit: 200}
    tuned_as: fast
    passes: [first_pass, rescored, kbest_mbr, lmbr]
  intersect: {search: {search: intersect, cell_items: 5}, tuned_as: fast, passes: first_pass}
  rescore-1000: {search: {search: rescore, kbest: 1000}, tuned_as: fast, passes: first_pass}
  rescore-10000: {search: {search: rescore, kbest: 10000}, tuned_as: fast, passes: first_pass}
