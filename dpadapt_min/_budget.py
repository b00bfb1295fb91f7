"""How the Gumbel mechanism shares its budget among choosing m, selecting and releasing."""

import math
from dataclasses import dataclass
from functools import lru_cache

from scipy import special

from . import _checks, accounting

CHOICE_SHARE = 0.04  # of μ², for a private choice of m
QUESTIONS = 10  # the noisy order statistics that a private choice of m may ask for
_MOST_FOR_SELECTION = 0.75
_GUMBEL_VARIANCE = math.pi**2 / 6


@dataclass(frozen=True)
class Budget:
    """What there is to spend. The costs of the steps add in squares, up to `size` squared."""

    size: float  # μ in GDP, or √(2ρ) in zCDP. Gaussian noise costs the same in both
    is_concentrated: bool  # whether the account is kept in zCDP
    sensitivity: float
    n: float  # infinite if it is not known
    reach: float  # a bound on the length of one person's effect on all n scores
    values_per_row: int  # 2 if the decoy reads the data too

    def scales(self, m: int, selects: bool, chosen: bool = False) -> tuple[float, float]:
        """The scale of the selection noise, and the standard deviation of the release noise."""
        left, share = self._split(m, chosen)
        length = min(math.sqrt(m) * self.sensitivity, self.reach) * math.sqrt(self.values_per_row)
        if not selects:
            return 0.0, length / left
        half_step = left * math.sqrt(share / m) / 2
        # A round has range r = 2Δ/b, and costs r²/8 in zCDP, or 2Φ⁻¹(expit(r/2)) in GDP.
        half_range = 2 * half_step if self.is_concentrated else _logit_ndtr(half_step)
        return self.sensitivity / half_range, length / (left * math.sqrt(1 - share))

    def _split(self, m: int, chosen: bool) -> tuple[float, float]:
        """What is left after any choice of m, and the share of its square that selection gets."""
        left = self.size * math.sqrt(1 - CHOICE_SHARE * chosen)
        # Light selection noise only reorders the margin. Heavy noise loses signals for good,
        # unless there are few nulls to lose them to.
        lightest_sd = math.sqrt(m) * self.sensitivity / left
        return left, max(0.5, min(5 * lightest_sd / 3, 0.85 - m / self.n, _MOST_FOR_SELECTION))

    def spread(self, m: int, selects: bool) -> float:
        """The standard deviation of the two noises together, by which plans are compared."""
        selection, release = self.scales(m, selects)
        return math.hypot(math.sqrt(_GUMBEL_VARIANCE) * selection, release)

    @property
    def choice_sd(self) -> float:
        """The noise on each order statistic. Each has the sensitivity of one score."""
        return self.sensitivity * math.sqrt(QUESTIONS / CHOICE_SHARE) / self.size

    def proves(self, m: int, chosen: bool) -> tuple[float, float | None]:
        """The μ, and the ρ if it is tighter, of the run. A chosen m could have been any other."""
        if not self.is_concentrated:
            return self.size, None
        # Φ⁻¹∘expit has slope at most √(π/8), so rounds that cost ρ in all are √(πρ)-GDP.
        selecting = _MOST_FOR_SELECTION * (1 - CHOICE_SHARE) if chosen else self._split(m, False)[1]
        return self.size * math.sqrt(1 + (math.pi / 2 - 1) * selecting), self.size**2 / 2


def accounts(
    mu: float | None, epsilon: float | None, delta: float | None
) -> list[tuple[float, bool]]:
    """Each way to keep the account of a budget, as a size and whether it is in zCDP. GDP first."""
    if mu is not None and epsilon is None and delta is None:
        return [(_checks.budget("mu", mu), False)]
    if mu is None and epsilon is not None and delta is not None:
        return _sizes(_checks.budget("epsilon", epsilon), _checks.probability("delta", delta))
    raise ValueError("Give the privacy budget as mu, or as both epsilon and delta, and not both.")


@lru_cache(maxsize=64)
def _sizes(epsilon: float, delta: float) -> list[tuple[float, bool]]:
    mu = accounting.mu_for(epsilon, delta)

    def is_within(size: float) -> bool:
        return size**2 / 2 > 0 and accounting.zcdp_delta(size**2 / 2, epsilon) <= delta

    # The Gaussian mechanism is μ²/2-zCDP, so zCDP never allows more than μ. Under half is no use.
    if not is_within(mu / 2):
        return [(mu, False)]
    return [(mu, False), (accounting._boundary(is_within, mu / 2, mu), True)]


def _logit_ndtr(x: float) -> float:
    if x < 1:
        return 2 * math.atanh(math.erf(x / math.sqrt(2)))
    return float(special.log_ndtr(x) - special.log_ndtr(-x))
