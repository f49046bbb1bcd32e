# Rules with gaps nest two deep.
version: 1
depth: 2
