# As shallow-1-groups, but only a rule with a verb moves a group. It needs --verbs.
version: 1
depth: 1
k1: 1
k2: 3
group_gaps: 1
verb_only: groups
