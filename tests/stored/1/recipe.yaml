version: 1
data:
  train: {source: text.de, target: text.en}
  dev: {source: text.de, references: text.en}
  test: {source: text.de, references: text.en}
  entities: entities.yaml
preparation: {tokenize: de-en}
space: space.yaml
lm: {order: 2}
rescoring: {order: 3}
tuning: {iterations: 1}
scoring: {metrics: bleu, samples: 40}
systems:
  extracted:
