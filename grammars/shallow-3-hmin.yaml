# Shallow-3 with the outer levels on wide spans only (de Gispert et al. 2010, Table 5).
version: 1
depth: 3
hmin: {X3: 9, X2: 5, X1: 2}
