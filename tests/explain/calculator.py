"""An auditor's check of an explanation: every step, from the one before it, by the plain formulas."""

import math
from collections import defaultdict

from pytest import approx

STRONG = [math.exp(-(d**2) / (2 * 1.2**2)) for d in range(-3, 4)]
KERNELS = {"weak": [0.1, 0.8, 0.1], "moderate": [0.05, 0.25, 0.4, 0.25, 0.05], "strong": STRONG}


def as_dict(masses):
    return {(each["rating"], each["rating_high"]): each["mass"] for each in masses}


def summed(pairs):
    masses = defaultdict(float)
    for element, mass in pairs:
        masses[element] += mass
    return {element: mass for element, mass in masses.items() if mass > 0}


def expected(m):
    return sum(mass * (low + high) / 2 for (low, high), mass in m.items())


def deng(m):
    return -sum(mass * math.log2(mass / (2 ** (high - low + 1) - 1)) for (low, high), mass in m.items() if mass)


def widen(m):
    (low, high), *others = m
    return m if others or low < high else {(low + step,) * 2: mass for step, mass in enumerate(KERNELS["weak"], -1)}


def negate(m):
    return {element: (1 - mass) / (len(m) - 1) for element, mass in m.items()} if len(m) > 1 else m


def pignistic(m):
    return summed(((r, r), mass / (high - low + 1)) for (low, high), mass in m.items() for r in range(low, high + 1))


def spread(m, kernel, scale):
    pairs = [(element, mass) for element, mass in m.items() if element[0] < element[1]]
    for x, mass in ((low, mass) for (low, high), mass in m.items() if low == high):
        near = {r: height for r, height in enumerate(kernel, x - len(kernel) // 2) if 1 <= r <= scale}
        pairs += [((r, r), mass * height / sum(near.values())) for r, height in near.items()]
    return summed(pairs)


def discount(m, weight, jury, whole):
    stated = [element for other in jury for element in other if element != whole] or [whole]
    cover = min(low for low, _ in stated), max(high for _, high in stated)
    lost = (1 - weight) * sum(mass for element, mass in m.items() if element != whole)
    return summed([*((a, mass if a == whole else mass * weight) for a, mass in m.items()), (cover, lost)])


def products(jury, whole):
    def meet(a, b):
        return b if a == whole else a if b == whole else (max(a[0], b[0]), min(a[1], b[1]))

    found = {whole: 1.0}
    for m in jury:
        met = summed((meet(a, b), x * y) for a, x in found.items() for b, y in m.items())
        found = {(low, high): mass for (low, high), mass in met.items() if low <= high}
    return found


def mean(values, weights):
    return sum(value * weight for value, weight in zip(values, weights, strict=True)) / sum(weights)


def follow(explained):
    """The score that the steps lead to. Fails at the first step that does not follow."""
    kinds = {"averaged": _follow_averaged, "fused": _follow_fused, "pooled": _follow_pooled}
    return kinds[explained["steps"]["kind"]](explained)


def _term_and_entropy(method, said, shown):
    widened = widen(said)
    steps = {"widened": widened, "negated": negate(widened), "pignistic": pignistic(widened)}
    e, h, am = expected(said), deng(widened), deng(steps["pignistic"])
    en, hn = expected(steps["negated"]), deng(steps["negated"])
    term, entropy, measures, needed = {
        "rpn": (e, None, {"expected_rating": e}, []),
        "nrpn": (en ** math.exp(-hn), None, {"negated_rating": en, "negated_entropy": hn}, ["widened", "negated"]),
        "amwrpn": (e ** math.exp(-am), None, {"expected_rating": e, "ambiguity": am}, ["widened", "pignistic"]),
        "dewrpn": (e ** math.exp(-h), h, {"expected_rating": e, "deng_entropy": h}, ["widened"]),
        "rpn_am": (e, am, {"expected_rating": e, "ambiguity": am}, ["widened", "pignistic"]),
    }[method]
    assert {step: as_dict(m) for step, m in shown["masses"].items()} == {step: approx(steps[step]) for step in needed}
    assert shown["measures"] == approx(measures)
    return term, entropy


def _follow_averaged(explained):
    pairs = list(zip(explained["experts"], explained["steps"]["experts"], strict=True))
    for expert, shown in pairs:
        for factor, term in shown["terms"].items():
            assert term["is_borrowed"] == (factor not in expert["masses"])
            if term["is_borrowed"]:
                raters = [(e["weights"][factor], s["terms"][factor]) for e, s in pairs if factor in e["masses"]]
                weights, terms = zip(*raters, strict=True)
                due = [term[name] and mean([each[name] for each in terms], weights) for name in ("term", "entropy")]
            else:
                due = _term_and_entropy(explained["method"], as_dict(expert["masses"][factor]), term)
            assert [term["term"], term["entropy"]] == approx(list(due))
        terms = shown["terms"]
        assert shown["expert"] == expert["expert"]
        assert shown["score"] == approx(
            math.prod(terms[f]["term"] ** w for f, w in explained["factor_weights"].items())
        )
        assert shown["own_weight"] == approx(sum(expert["weights"].values()) / len(terms))
        assert shown["entropy"] == approx(sum(term["entropy"] or 0 for term in terms.values()) or None)
        assert shown["weight"] == approx(shown["own_weight"] * (shown["entropy"] or 1))
    return mean([shown["score"] for _, shown in pairs], [shown["weight"] for _, shown in pairs])


def _follow_fused(explained):
    product = math.prod(_fused_rating(explained, f) ** weight for f, weight in explained["factor_weights"].items())
    assert explained["steps"]["product"] == approx(product)
    return product ** (1 / len(explained["factor_weights"])) if explained["method"] == "gerpn" else product


def _fused_rating(explained, factor):
    shown, whole = explained["steps"]["factors"][factor], (1, explained["scale"])
    said = {e["expert"]: as_dict(e["masses"][factor]) for e in explained["experts"] if factor in e["masses"]}
    weights = {e["expert"]: e["weights"][factor] for e in explained["experts"] if e["expert"] in said}
    is_unanimous = len({element for m in said.values() for element in m} - {whole}) <= 1
    left = {}
    for attempt in shown["attempts"]:
        assert not left, "a wider kernel was tried without a total conflict"
        prepared = {name: widen(m) if explained["method"] == "imvrpn" else m for name, m in said.items()}
        if explained["method"] == "gaussian_rpn" and not is_unanimous:
            prepared = {name: spread(m, KERNELS[attempt["kernel"]], whole[1]) for name, m in said.items()}
        discounted = {
            n: discount(m, weights[n], prepared.values(), whole) for n, m in prepared.items() if weights[n] < 1
        }
        for step, due in (("masses", prepared), ("discounted", discounted)):
            assert {name: as_dict(m) for name, m in attempt[step].items()} == {n: approx(m) for n, m in due.items()}
        left = products((prepared | discounted).values(), whole)
    total = sum(left.values())
    fused = {element: mass / total for element, mass in left.items()}
    assert (shown["is_fallback"], shown["conflict"]) == (not left, approx(1 - total, abs=1e-9))
    assert as_dict(shown["masses"]) == approx(fused)
    assert shown["expected_ratings"] == approx({name: expected(m) for name, m in said.items()})
    rating = expected(fused) if left else mean(map(expected, said.values()), weights.values())
    assert shown["rating"] == approx(rating)
    return rating


def _follow_pooled(explained):
    return math.prod(_pooled_rating(explained, f) ** weight for f, weight in explained["factor_weights"].items())


def _pooled_rating(explained, factor):
    shown, whole = explained["steps"]["factors"][factor], (1, explained["scale"])
    said = {e["expert"]: as_dict(e["masses"][factor]) for e in explained["experts"] if factor in e["masses"]}
    weights = {e["expert"]: e["weights"][factor] for e in explained["experts"] if e["expert"] in said}
    known = {name: {a: mass for a, mass in m.items() if a != whole} for name, m in said.items()}
    commitments = {name: sum(m.values()) for name, m in known.items()}
    ratings = {name: expected(m) / commitments[name] if m else None for name, m in known.items()}
    assert (shown["commitments"], shown["committed_ratings"]) == (approx(commitments), approx(ratings))
    votes = {name: weights[name] * commitments[name] for name in said if known[name]}
    assert shown["committed_mean"] == approx(mean(map(ratings.get, votes), votes.values()) if votes else None)
    ignorance = min(m.get(whole, 0) for m in said.values())
    shares = [
        (a, (1 - ignorance) * weights[name] * mass / sum(votes.values()))
        for name, m in known.items()
        for a, mass in m.items()
    ]
    pooled = summed([*shares, (whole, ignorance)])
    assert (shown["ignorance"], as_dict(shown["masses"])) == (approx(ignorance), approx(pooled))
    assert shown["rating"] == approx(expected(pooled))
    return expected(pooled)
