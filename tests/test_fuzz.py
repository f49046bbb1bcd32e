from fuzz import fuzz


def test_mutated_files_are_used_or_refused():
    accepted, refused = fuzz([*range(600), 778, 2746])  # a NaN in an LM, a link out of range
    assert min(accepted, refused) > 100
