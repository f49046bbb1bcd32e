version: 2
description: >-
  Spanish to five Indigenous languages of the Americas, on the data of the AmericasNLP 2021 shared
  task (Mager et al. 2021). The dev sets are folded into the models. The corpora state no licence,
  so they are not downloaded: give --data-dir a folder with es-bzd/train.es, es-bzd/train.bzd and so
  on, for train, dev and test.
quality: best
passes: [first_pass, lmbr]
scoring: {metrics: [bleu, chrf]}
systems:
  bzd:
    preparation: {tokenize: es-bzd}
    data:
      train: {source: es-bzd/train.es, target: es-bzd/train.bzd}
      dev: {source: es-bzd/dev.es, references: es-bzd/dev.bzd}
      test: {source: es-bzd/test.es, references: es-bzd/test.bzd}
  cni:
    preparation: {tokenize: es-cni}
    data:
      train: {source: es-cni/train.es, target: es-cni/train.cni}
      dev: {source: es-cni/dev.es, references: es-cni/dev.cni}
      test: {source: es-cni/test.es, references: es-cni/test.cni}
  gn:
    preparation: {tokenize: es-gn}
    data:
      train: {source: es-gn/train.es, target: es-gn/train.gn}
      dev: {source: es-gn/dev.es, references: es-gn/dev.gn}
      test: {source: es-gn/test.es, references: es-gn/test.gn}
  hch:
    preparation: {tokenize: es-hch}
    data:
      train: {source: es-hch/train.es, target: es-hch/train.hch}
      dev: {source: es-hch/dev.es, references: es-hch/dev.hch}
      test: {source: es-hch/test.es, references: es-hch/test.hch}
  shp:
    preparation: {tokenize: es-shp}
    data:
      train: {source: es-shp/train.es, target: es-shp/train.shp}
      dev: {source: es-shp/dev.es, references: es-shp/dev.shp}
      test: {source: es-shp/test.es, references: es-shp/test.shp}
