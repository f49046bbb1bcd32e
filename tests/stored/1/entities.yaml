version: 1
entities:
  Number:
    - {source: '(\d+),(\d+)', target: '{1}.{2}'}
