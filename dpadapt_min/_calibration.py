"""From a privacy budget to the scales of the selection and release noise."""

import math
from dataclasses import dataclass

from . import _checks, accounting
from ._budget import Budget, accounts
from ._design import RIVALS

MECHANISMS = ("gumbel", "laplace", "gaussian")


@dataclass(frozen=True)
class Noise:
    """The noise that a budget buys. Made by :func:`calibrate`."""

    #: ``"gumbel"``, ``"laplace"`` or ``"gaussian"``.
    mechanism: str
    #: The scale of the selection noise. It is 0 when every hypothesis is released.
    selection_scale: float
    #: The scale of the release noise, which is Gaussian unless the mechanism is Laplace.
    release_scale: float
    #: The GDP parameter that is proved. It is infinite when none is.
    mu: float
    #: A zero-concentrated DP parameter, where that gives a smaller δ than `mu` can.
    rho: float | None = None
    #: The standard deviation of the noise under which m was chosen from the data. It is 0 if m
    #: followed from public facts.
    choice_sd: float = 0.0

    @property
    def release_sd(self) -> float:
        """The standard deviation of the release noise."""
        return self.release_scale * (math.sqrt(2) if self.mechanism == "laplace" else 1)


def calibrate(
    *,
    sensitivity: float,
    m: int,
    mu: float | None = None,
    epsilon: float | None = None,
    delta: float | None = None,
    mechanism: str = "gumbel",
    n: int | None = None,
    l2_sensitivity: float | None = None,
    rival: str = "mirror",
) -> Noise:
    """The noise that :func:`peel` would add, asked for without any data.

    The arguments are those of :func:`peel`, but `m` must be a number. `l2_sensitivity` and `rival`
    are those of the :class:`Statistics`. Give `n` unless it is at least ten times `m`.

    The Gumbel mechanism gives selection a share of μ² that is the smaller of 5√m Δ/(3μ) and
    0.85 − m/n, kept between a half and three quarters. It keeps the account of an (ε, δ) budget in
    GDP or in zero-concentrated DP, whichever adds less noise. If m ≥ n, nothing is selected and the
    release gets the whole budget. With `l2_sensitivity` that also happens whenever releasing all
    `n` adds less noise than selecting would.

    Examples
    --------
    >>> noise = dp.calibrate(sensitivity=0.02, m=100, mu=1)
    >>> print(f"{noise.selection_scale:.3f} {noise.release_sd:.3f}")
    0.354 0.283
    """
    _checks.one_of("mechanism", mechanism, MECHANISMS)
    sensitivity, m = _checks.positive("sensitivity", sensitivity), _checks.count("m", m)
    selects = n is None or m < _checks.count("n", n)
    if n is not None and not selects:
        m = n
    if _checks.one_of("rival", rival, RIVALS) == "shuffle" and mechanism != "gumbel":
        raise ValueError("two_group_test works with the default mechanism only.")
    if l2_sensitivity is not None:
        l2_sensitivity = _checks.positive("l2_sensitivity", l2_sensitivity)
    if mechanism == "laplace":
        if mu is not None or epsilon is None or delta is None:
            raise ValueError('mechanism="laplace" takes epsilon and delta, and not mu.')
        return _held(_laplace(sensitivity, m, epsilon, delta, selects), selects)
    ways = budgets(sensitivity, n, l2_sensitivity, rival, mu=mu, epsilon=epsilon, delta=delta)
    if mechanism == "gaussian":
        sd = math.sqrt(8 * m) * sensitivity / ways[0].size
        return _held(Noise("gaussian", sd if selects else 0.0, sd, math.inf), selects)
    plans = [(budget, m, selects) for budget in ways]
    if n is not None and l2_sensitivity is not None:
        plans.insert(0, (ways[0], n, False))
    return gumbel_noise(*min(plans, key=lambda plan: Budget.spread(*plan)))


def budgets(
    sensitivity: float,
    n: int | None,
    l2_sensitivity: float | None,
    rival: str,
    **budget: float | None,
) -> list[Budget]:
    """Each way to keep the account, with GDP first."""
    # A shuffled decoy reads the data, so it is a second value to pay for.
    values_per_row = 2 if rival == "shuffle" else 1
    return [
        Budget(*account, sensitivity, n or math.inf, l2_sensitivity or math.inf, values_per_row)
        for account in accounts(**budget)
    ]


def gumbel_noise(budget: Budget, m: int, selects: bool, chosen: bool = False) -> Noise:
    """`chosen` says that part of the budget went on choosing m."""
    scales, choice_sd = budget.scales(m, selects, chosen), budget.choice_sd if chosen else 0.0
    return _held(Noise("gumbel", *scales, *budget.proves(m, chosen), choice_sd), selects)


def _held(noise: Noise, selects: bool) -> Noise:
    scales = [noise.release_scale, noise.selection_scale][: 1 + selects]
    if not all(0 < scale < 1e300 for scale in scales):
        raise ValueError("sensitivity and the budget give a noise scale that a float cannot hold.")
    return noise


def _laplace(sensitivity: float, m: int, epsilon: float, delta: float, selects: bool) -> Noise:
    step = theorem_3_step(m, epsilon, delta)
    noise = laplace_noise(sensitivity, step, m, selects)
    require_budget(noise, epsilon, delta)
    return noise


def theorem_3_step(m: int, epsilon: float, delta: float) -> float:
    """Δ/λ in Theorem 3: the pure-DP cost of releasing one value."""
    epsilon, delta = _checks.budget("epsilon", epsilon), _checks.probability("delta", delta)
    return epsilon / math.sqrt(-10 * m * math.log(delta))


def laplace_noise(sensitivity: float, step: float, m: int, selects: bool) -> Noise:
    """Account for m releases that cost `step` each, and m selections that cost twice that."""
    costs = [step, 2 * step] if selects else [step]
    mu = math.sqrt(m) * accounting.compose(*map(accounting.pure_to_mu, costs))
    rho = m * sum(cost**2 for cost in costs) / 2
    scale = sensitivity / step
    return Noise("laplace", scale if selects else 0.0, scale, mu, rho)


def proved_delta(mu: float, rho: float | None, epsilon: float) -> float:
    _checks.in_range("epsilon", epsilon, 0, math.inf, closed=True)
    if math.isinf(mu):
        return 1.0
    from_mu = accounting.delta_for(mu, epsilon)
    return from_mu if rho is None else min(from_mu, accounting.zcdp_delta(rho, epsilon))


def require_budget(noise: Noise, epsilon: float, delta: float) -> None:
    """Theorem 3 stops at ε = 0.5, so its noise is checked against the budget every time."""
    if proved_delta(noise.mu, noise.rho, epsilon) > delta:
        raise ValueError(
            f"Laplace noise at this scale is not proved to give epsilon={epsilon:g}, "
            f"delta={delta:g}. Lower epsilon, or use the default mechanism of dp_adapt."
        )
