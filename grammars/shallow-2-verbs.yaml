# Shallow-1, and above it rules with a verb that move two or three constituents. It needs --verbs.
version: 1
depth: 2
k1: 2
k2: 3
verb_only: top
