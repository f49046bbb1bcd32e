version: 2
description: >-
  Search spaces by time and BLEU (de Gispert et al. 2010, Tables 4 and 5), and Hiero against
  monotone phrases (Chiang 2007, Table 7). Those two are tuned; the rest take Hiero's weights.
extends: tanaka-ja-en
search: {effort: 6, density: 1}  # the same for all systems
scoring: {metrics: bleu}
passes: first_pass
systems:
  hiero:
  monotone: {space: monotone}
  shallow-1: {space: shallow-1, tuned_as: hiero}
  shallow-1-groups: {space: shallow-1-groups, tuned_as: hiero}
  shallow-2: {space: shallow-2, tuned_as: hiero}
  shallow-3: {space: shallow-3, tuned_as: hiero}
  shallow-3-hmin: {space: shallow-3-hmin, tuned_as: hiero}
