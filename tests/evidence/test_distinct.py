import numpy as np
import pytest

from fmea_frames._evidence.distinct import distinct
from fmea_frames._evidence.groups import Groups


@pytest.mark.parametrize(("kinds", "found_count"), [(50, 50), (19_990, 20_000)], ids=["few kinds", "nearly all differ"])
def test_repeats_are_sought_only_where_there_are_many(kinds, found_count):
    mass = (np.arange(20_000) % kinds + 1) / kinds
    rating = np.full(len(mass), 7, dtype=np.int32)
    found, ids = distinct(Groups.of_sizes(np.ones(len(mass), dtype=np.intp)), rating, rating, mass)
    assert len(found) == found_count
    assert np.array_equal(found["mass"][ids], mass)
