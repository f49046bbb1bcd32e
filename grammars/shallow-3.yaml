# Rules with gaps nest three deep.
version: 1
depth: 3
