from ftlearn.logic.minimal_sets import without_supersets


def test_supersets_and_other_orders_of_a_set_go():
    sets = map(tuple, ["abc", "ba", "ab", "d", "ce", "de"])
    assert without_supersets(sets) == [("d",), ("b", "a"), ("c", "e")]
    assert without_supersets([("a",), ()]) == [()]
    assert without_supersets([]) == []
