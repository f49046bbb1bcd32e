version: 1
depth: 2
