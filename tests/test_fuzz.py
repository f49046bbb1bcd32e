from fuzz import fuzz


def test_mutated_files_are_used_or_refused():
    accepted, refused = fuzz(range(600))
    assert min(accepted, refused) > 100
