# Phrases only, joined from left to right by the glue rules.
version: 1
depth: 0
