"""The formulas of docs/methods.md, stated plainly and slowly. Shares no code with the product.

A mass function is a dict from (low, high) to mass. A panel is a dict from expert to factor to mass function.
"""

import itertools
import math
from collections import defaultdict

STRONG = [math.exp(-(d**2) / (2 * 1.2**2)) for d in range(-3, 4)]
KERNELS = {"weak": [0.1, 0.8, 0.1], "moderate": [0.05, 0.25, 0.4, 0.25, 0.05], "strong": STRONG}
AVERAGED = ("rpn", "nrpn", "amwrpn", "dewrpn", "rpn_am")
FUSED = ("mvrpn", "imvrpn", "gaussian_rpn")
PUBLISHED = (*AVERAGED, *FUSED, "gerpn")
METHODS = (*PUBLISHED, "pooled_rpn")


def complete(stated, scale):
    m = {element: mass for element, mass in stated.items() if mass > 0}
    total = sum(m.values())
    if abs(total - 1) <= 0.02 + 1e-9:
        return {element: mass / total for element, mass in m.items()}
    return {**m, (1, scale): m.get((1, scale), 0) + 1 - total}


def expected(m):
    return sum(mass * (low + high) / 2 for (low, high), mass in m.items())


def deng_entropy(m):
    return -sum(mass * math.log2(mass / (2 ** (high - low + 1) - 1)) for (low, high), mass in m.items() if mass > 0)


def pignistic(m):
    chance = defaultdict(float)
    for (low, high), mass in m.items():
        for rating in range(low, high + 1):
            chance[rating] += mass / (high - low + 1)
    return chance


def ambiguity(m):
    return -sum(p * math.log2(p) for p in pignistic(m).values())


def belief(m, a):
    return sum(mass for b, mass in m.items() if a[0] <= b[0] and b[1] <= a[1])


def plausibility(m, a):
    return sum(mass for b, mass in m.items() if a[0] <= b[1] and b[0] <= a[1])


def widen(m):
    (low, high), *others = m
    if others or low != high:
        return m
    return {(low - 1, low - 1): 0.1, (low, low): 0.8, (low + 1, low + 1): 0.1}


def negate(m):
    return m if len(m) == 1 else {element: (1 - mass) / (len(m) - 1) for element, mass in m.items()}


def damp(m):
    return expected(m) ** math.exp(-deng_entropy(m))


def spread(m, kernel, scale):
    result = defaultdict(float)
    for (low, high), mass in m.items():
        if low < high:
            result[low, high] += mass
            continue
        near = {low + d: h for d, h in enumerate(kernel, -(len(kernel) // 2)) if 1 <= low + d <= scale}
        for rating, height in near.items():
            result[rating, rating] += mass * height / sum(near.values())
    return dict(result)


def discount(m, weight, cover, scale):
    result = defaultdict(float)
    for element, mass in m.items():
        if element == (1, scale):
            result[element] += mass
        else:
            result[element] += mass * weight
            result[cover] += mass * (1 - weight)
    return {element: mass for element, mass in result.items() if mass > 0}


def dempster(functions, scale):
    """The fused masses and the conflict. The masses are empty in total conflict."""
    whole = (1, scale)
    fused, agreement = {None: 1.0}, 1.0  # None is ignorance, which a mere intersection must not be taken for
    for m in functions:
        met = defaultdict(float)
        for (a, mass_a), (b, mass_b) in itertools.product(fused.items(), m.items()):
            b = None if b == whole else b
            both = a or b if None in (a, b) else (max(a[0], b[0]), min(a[1], b[1]))
            if both is None or both[0] <= both[1]:
                met[both] += mass_a * mass_b
        total = sum(met.values())
        if total == 0:
            return {}, 1.0
        fused, agreement = {element: mass / total for element, mass in met.items()}, agreement * total
    result = defaultdict(float)
    for element, mass in fused.items():
        result[element or whole] += mass
    return dict(result), 1 - agreement


def yager(functions, scale):
    fused, conflict = dempster(functions, scale)
    result = {element: mass * (1 - conflict) for element, mass in fused.items()}
    if conflict > 1e-14:  # anything less is rounding
        result[1, scale] = result.get((1, scale), 0) + conflict
    return result, conflict


def murphy(functions, scale):
    average = {a: sum(m.get(a, 0) for m in functions) / len(functions) for a in set().union(*functions)}
    return dempster([average] * len(functions), scale)[0], dempster(functions, scale)[1]


def mean(pairs):
    """Of (weight, value) pairs."""
    return sum(weight * value for weight, value in pairs) / sum(weight for weight, _ in pairs)


def fuse(method, weighted, scale, correlation="weak"):
    """From (weight, completed assessment) pairs: rating, conflict, kernel and masses."""
    stated = {element for _, m in weighted for element in m} - {(1, scale)}
    kernels = list(KERNELS)[list(KERNELS).index(correlation) :] if method == "gaussian_rpn" else [None]
    for kernel in kernels:
        functions = [m for _, m in weighted]
        if method == "imvrpn":
            functions = [widen(m) for m in functions]
        elif kernel and len(stated) > 1:
            functions = [spread(m, KERNELS[kernel], scale) for m in functions]
        ends = [end for m in functions for element in m if element != (1, scale) for end in element]
        cover = (min(ends), max(ends)) if ends else None
        discounted = [discount(m, weight, cover, scale) for (weight, _), m in zip(weighted, functions, strict=True)]
        masses, conflict = dempster(discounted, scale)
        if masses:
            return expected(masses), conflict, kernel, masses
    return mean([(weight, expected(m)) for weight, m in weighted]), 1.0, None, {}


def commitment(m, scale):
    return sum(mass for element, mass in m.items() if element != (1, scale))


def committed_rating(m, scale):
    stated = {element: mass for element, mass in m.items() if element != (1, scale)}
    return expected(stated) / commitment(m, scale) if stated else None


def pool(weighted, scale):
    """The pooled belief, from (weight, completed assessment) pairs."""
    ignorance = min(m.get((1, scale), 0.0) for _, m in weighted)
    total = sum(weight * commitment(m, scale) for weight, m in weighted)
    pooled = defaultdict(float, {(1, scale): ignorance} if ignorance else {})
    for weight, m in weighted:
        for element in m.keys() - {(1, scale)}:
            pooled[element] += (1 - ignorance) * weight * m[element] / total
    return dict(pooled)


TERMS = {
    "rpn": expected,
    "nrpn": lambda m: damp(negate(widen(m))),
    "amwrpn": lambda m: expected(m) ** math.exp(-ambiguity(widen(m))),
    "dewrpn": lambda m: damp(widen(m)),
    "rpn_am": expected,
}
ENTROPIES = {"dewrpn": lambda m: deng_entropy(widen(m)), "rpn_am": lambda m: ambiguity(widen(m))}


class Item:
    def __init__(self, panel, scale=10, factors="SOD", weights=None, factor_weights=None, correlation="weak"):
        self.scale, self.factors, self.weights, self.correlation = scale, list(factors), weights or {}, correlation
        given = [(factor_weights or {}).get(factor, 1) for factor in factors]
        self.exponents = [weight * len(given) / sum(given) for weight in given]
        completed = {
            expert: {factor: complete(m, scale) for factor, m in said.items() if self.weight(expert, factor) > 0}
            for expert, said in panel.items()
        }
        self.panel = {expert: said for expert, said in completed.items() if said}

    def weight(self, expert, factor):
        return self.weights.get((expert, factor), self.weights.get((expert, None), 1.0))

    def rated(self, factor):
        return [(self.weight(expert, factor), said[factor]) for expert, said in self.panel.items() if factor in said]

    def factor_mean(self, factor, measure):
        return mean([(weight, measure(m)) for weight, m in self.rated(factor)])

    def product(self, values):
        return math.prod(value**exponent for value, exponent in zip(values, self.exponents, strict=True))

    def fused(self, method, factor):
        return fuse(method, self.rated(factor), self.scale, self.correlation)

    def pooled(self, factor):
        return pool(self.rated(factor), self.scale)

    def score(self, method):
        if method == "pooled_rpn":
            return self.product([expected(self.pooled(factor)) for factor in self.factors])
        if method == "gerpn":
            return self.score("mvrpn") ** (1 / len(self.factors))
        if method in FUSED:
            return self.product([self.fused(method, factor)[0] for factor in self.factors])
        pairs = []
        for expert, said in self.panel.items():
            weight = sum(self.weight(expert, factor) for factor in self.factors) / len(self.factors)
            if method in ENTROPIES:
                weight *= sum(self._per_factor(said, ENTROPIES[method]))
            pairs.append((weight, self.product(self._per_factor(said, TERMS[method]))))
        return mean(pairs)

    def decision(self, priority_of=None):
        functions = {factor: [m for _, m in self.rated(factor)] for factor in self.factors}
        means = {factor: expected(self.pooled(factor)) for factor in self.factors}
        committed = [{committed_rating(m, self.scale) for m in ms} - {None} for ms in functions.values()]
        severities = [high for m in functions.get("S", []) for low, high in m if (low, high) != (1, self.scale)]

        def bound(extreme, end):
            return self.product(
                [extreme(sum(mass * a[end] for a, mass in m.items()) for m in ms) for ms in functions.values()]
            )

        columns = {
            "severity": means.get("S"),
            "occurrence": means.get("O"),
            "detection": means.get("D"),
            "disagreement": max((max(ratings) - min(ratings) for ratings in committed if ratings), default=0.0),
            "ignorance": max(self.pooled(factor).get((1, self.scale), 0.0) for factor in self.factors),
            "rpn_low": bound(min, 0),
            "rpn_high": bound(max, 1),
            "severity_max": max(severities, default=None),
            "action_priority": None,
            "p_high": None,
        }
        if priority_of and set("SOD") <= set(self.factors):
            ratings = range(1, self.scale + 1)
            s, o, d = (pignistic(self.pooled(factor)) for factor in "SOD")
            cells = itertools.product(ratings, repeat=3)
            columns["p_high"] = sum(s[x] * o[y] * d[z] for x, y, z in cells if priority_of(x, y, z) == "H")
            columns["action_priority"] = priority_of(*(math.floor(round(means[f], 9) + 0.5) for f in "SOD"))
        return columns

    def _per_factor(self, said, measure):
        return [measure(said[f]) if f in said else self.factor_mean(f, measure) for f in self.factors]


def ranks(scores):
    return [1 + sum(round(other, 9) > round(score, 9) for other in scores) for score in scores]
