version: 2
description: >-
  Syntax labels and the span model (Zollmann and Vogel 2010, Table 1), from Turkish to English on
  4,274 pairs with dependency trees: UD_Turkish-Atis and UD_English-Atis, by their contributors,
  under CC BY-SA 4.0.
data:
  train: {source: train.tr.conllu, target: train.en.conllu}
  dev: {source: dev.tr.conllu, references: dev.en.conllu}
  test: {source: test.tr.conllu, references: test.en.conllu}
grammar: extracted  # a table, so that all systems have the same kind of rules
extraction: {rareness: true, shapes: true}
scoring: {tokenize: none, metrics: bleu}
passes: first_pass
systems:
  hiero:
  hiero+span: {extraction: {span_model: true}}
  syntax: {data: {train: {target_trees: train.en.conllu}}}
  syntax+span: {data: {train: {target_trees: train.en.conllu}}, extraction: {span_model: true}}
  syntax+hiermodels:
    data: {train: {target_trees: train.en.conllu}}
    extraction: {hier_models: true}
  syntax+hierrules:
    data: {train: {target_trees: train.en.conllu}}
    extraction: {hier_rules: true}
  syntax-source: {data: {train: {source_trees: train.tr.conllu}}}
  syntax-both: {data: {train: {source_trees: train.tr.conllu, target_trees: train.en.conllu}}}

downloads:
  train.tr.conllu:
    url: https://raw.githubusercontent.com/UniversalDependencies/UD_Turkish-Atis/22eef3a166408d21f1f563b9b553b9ed04a16e78/tr_atis-ud-train.conllu
    sha256: 559e3e975e15a953a45bc88a92922647882e64f1a66a21a436df268826ffe595
  train.en.conllu:
    url: https://raw.githubusercontent.com/UniversalDependencies/UD_English-Atis/d1b43fe134cae17f65147e69accdf57c521d8af8/en_atis-ud-train.conllu
    sha256: bf34cac75bf90593720fb7e06fcecb4f3fbaf325e7a2ceefbcca10771f56ac72
  dev.tr.conllu:
    url: https://raw.githubusercontent.com/UniversalDependencies/UD_Turkish-Atis/22eef3a166408d21f1f563b9b553b9ed04a16e78/tr_atis-ud-dev.conllu
    sha256: 71d944a7731461bb3047c9a2a0d19fbe85b4755c26d16cf5a9de4bfd60b70ade
  dev.en.conllu:
    url: https://raw.githubusercontent.com/UniversalDependencies/UD_English-Atis/d1b43fe134cae17f65147e69accdf57c521d8af8/en_atis-ud-dev.conllu
    sha256: ba9ed59a6cf862c695043b64053194277023270ac46ad7b5182b90baee7cfee0
  test.tr.conllu:
    url: https://raw.githubusercontent.com/UniversalDependencies/UD_Turkish-Atis/22eef3a166408d21f1f563b9b553b9ed04a16e78/tr_atis-ud-test.conllu
    sha256: 2741d834b2319f9349e2d60abf60cbe340d2f6dea4866807853eaa23bbf1c700
  test.en.conllu:
    url: https://raw.githubusercontent.com/UniversalDependencies/UD_English-Atis/d1b43fe134cae17f65147e69accdf57c521d8af8/en_atis-ud-test.conllu
    sha256: 5d076b73ee57d30170f8e43434e14012f472d3af323b4f04d49a57d44c38b59a
