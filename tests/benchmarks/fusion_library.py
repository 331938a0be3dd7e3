"""`mvrpn` beside the same method written with py-dempster-shafer: python -m tests.benchmarks.fusion_library [ITEMS]

Both start from the portfolio in memory, with their imports done.
"""

import sys
import time
from collections import defaultdict
from functools import reduce
from statistics import fmean

from pyds import MassFunction

import fmea_frames as ff
from tests.benchmarks.portfolio import portfolio


def expected(m):
    return sum(mass * fmean(element) for element, mass in m.items())


def with_the_library(table):
    juries = defaultdict(lambda: defaultdict(MassFunction))
    for item, expert, factor, low, high, mass in table.iter_rows():
        juries[item, factor][expert][range(low, (high or low) + 1)] = mass
    scores = defaultdict(lambda: 1.0)
    for (item, _), jury in juries.items():
        for m in jury.values():
            if (total := sum(m.values())) < 0.98 - 1e-9:
                m[range(1, 11)] = 1 - total
            m.normalize()
        fused = reduce(MassFunction.combine_conjunctive, jury.values())
        scores[item] *= expected(fused) if fused else fmean(map(expected, jury.values()))
    return scores


def with_the_product(table):
    return dict(ff.score(table, methods="mvrpn", scores_only=True).scores.select("item", "mvrpn").iter_rows())


if __name__ == "__main__":
    table = portfolio(int(sys.argv[1]) if sys.argv[1:] else 200_000)
    results = []
    for scorer in (with_the_library, with_the_product):
        scorer(portfolio(100))
        start = time.perf_counter()
        results.append(scorer(table))
        print(f"{scorer.__name__}: {time.perf_counter() - start:.2f} s")
    print(f"largest difference: {max(abs(results[0][item] - score) for item, score in results[1].items()):.0e}")
