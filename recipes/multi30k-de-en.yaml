version: 2
description: >-
  German to English image captions: Multi30k (Elliott, Frank, Sima'an and Specia 2016),
  29,000 training pairs, lower-cased and tokenized, with the test set of 2016.
data:
  train: {source: train.de, target: train.en}
  dev: {source: dev.de, references: dev.en}
  test: {source: test.de, references: test.en}
  withheld: [dev.en, test.en]  # these lines are dropped from mono.en, so no LM sees them
rescoring: {mono: mono.en}  # more English text for the second LM
passes: [first_pass, rescored, lmbr]
scoring: {tokenize: none}
systems:
  hiero:

downloads:
  train.de:
    url: https://raw.githubusercontent.com/multi30k/dataset/a3d2e0d26b56f3846f66a952536ffed4e401d05a/data/task1/tok/train.lc.norm.tok.de
    sha256: cb5a23529b65ec2061f1dc446192a9c37382b63cc75f81a0be59d34894b3a505
  train.en:
    url: https://raw.githubusercontent.com/multi30k/dataset/a3d2e0d26b56f3846f66a952536ffed4e401d05a/data/task1/tok/train.lc.norm.tok.en
    sha256: 08925f8e0572bcd5a006702fc5fe20e2d77c6917d4eebd576fc20de6693c2119
  dev.de:
    url: https://raw.githubusercontent.com/multi30k/dataset/a3d2e0d26b56f3846f66a952536ffed4e401d05a/data/task1/tok/val.lc.norm.tok.de
    sha256: 97232bd273eceb7207f689527386a97e4be2616b18ada47576bdaf96c8ae1f00
  dev.en:
    url: https://raw.githubusercontent.com/multi30k/dataset/a3d2e0d26b56f3846f66a952536ffed4e401d05a/data/task1/tok/val.lc.norm.tok.en
    sha256: 46573ce391ae227f1c72f873392436a20ef18e0a6d518098cfbd70b77c8572ec
  test.de:
    url: https://raw.githubusercontent.com/multi30k/dataset/a3d2e0d26b56f3846f66a952536ffed4e401d05a/data/task1/tok/test_2016_flickr.lc.norm.tok.de
    sha256: c6a33d39d48f9f510de147651316cd9d918e09ad0219df734a2f16b6baccacc4
  test.en:
    url: https://raw.githubusercontent.com/multi30k/dataset/a3d2e0d26b56f3846f66a952536ffed4e401d05a/data/task1/tok/test_2016_flickr.lc.norm.tok.en
    sha256: 5b7f32627cf99eced828311b955dae9800bb52bc8b91cf8b6526829e605b29d2
  mono.en:
    - url: https://raw.githubusercontent.com/multi30k/dataset/a3d2e0d26b56f3846f66a952536ffed4e401d05a/data/task2/tok/train.lc.norm.tok.1.en
      sha256: 4ad9fa3db9d3b34475179022ce29db057e6a790d5102a6d4dfbc5d2e8b5e0ad4
    - url: https://raw.githubusercontent.com/multi30k/dataset/a3d2e0d26b56f3846f66a952536ffed4e401d05a/data/task2/tok/train.lc.norm.tok.2.en
      sha256: 702800c9ab3c9bbc261b8756f569123781eb8ebdca569894b2ed439bc4847b3a
    - url: https://raw.githubusercontent.com/multi30k/dataset/a3d2e0d26b56f3846f66a952536ffed4e401d05a/data/task2/tok/train.lc.norm.tok.3.en
      sha256: 5ad5423f866b515911a3c5830e4dde329a1e56dc6398f8cdab473cdd892ca0d4
    - url: https://raw.githubusercontent.com/multi30k/dataset/a3d2e0d26b56f3846f66a952536ffed4e401d05a/data/task2/tok/train.lc.norm.tok.4.en
      sha256: 8b22cf016446518bbb29120cd15b0a64050be81e9fa897097544dc9ea961b874
    - url: https://raw.githubusercontent.com/multi30k/dataset/a3d2e0d26b56f3846f66a952536ffed4e401d05a/data/task2/tok/train.lc.norm.tok.5.en
      sha256: d10da9a89b78a2eca8911365b6637a949a9c4377ea7d4b6f9bf50830c0383a32
