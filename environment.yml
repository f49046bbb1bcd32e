name: hifst
channels: [conda-forge]
dependencies:
  - python>=3.11
  - pynini>=2.1.6
  - cxx-compiler
  - pip
  - pip: [.]
