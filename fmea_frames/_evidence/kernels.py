"""The Gaussian kernels of Tang et al. 2023, narrowest first."""

import math

_STRONG = [math.exp(-(distance**2) / (2 * 1.2**2)) for distance in range(-3, 4)]

KERNELS: dict[str, tuple[float, ...]] = {
    "weak": (0.1, 0.8, 0.1),
    "moderate": (0.05, 0.25, 0.4, 0.25, 0.05),
    "strong": tuple(height / math.fsum(_STRONG) for height in _STRONG),
}
