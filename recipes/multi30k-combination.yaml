version: 2
description: >-
  Two segmentations of the German side, and the combination of their lattices and of their k-best
  lists (de Gispert et al. 2010, 4.5).
extends: multi30k-de-en
systems:
  words:
  split: {preparation: {split_compounds: true}}
combinations:
  lattices: {systems: [words, split]}
  lists: {systems: [words, split], kbest: 100}
