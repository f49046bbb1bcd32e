# Only phrases fill a rule's gaps (de Gispert et al. 2010, section 3).
version: 1
depth: 1
