"""A result table that has been read, and its conversion to `Statistics`."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ... import _checks
from ..._checks import Floats
from ..statistics import Statistics, from_pvalues, from_zscores, stated_assumptions
from . import rounding
from .cells import Precision
from .columns import Columns
from .names import is_allele
from .rounding import Rounding
from .scales import SCALES

if TYPE_CHECKING:
    import pandas

_AS_PRINTED = ", rounding included"


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """Private test results in a public order. Made by :func:`read_table`.

    Printing it says which columns were chosen, and never shows a value. Its rows are in the order
    of `ids`, which is rarely that of the file. So a covariate from elsewhere must be labelled by
    ID, or be in that order.
    """

    _ids: Any  # an array, or an `Ordered`
    _x: Any  # without labels, which take long to make for millions of rows
    _values: Floats
    _columns: Columns
    _printed: Precision | None
    _in_file_order: bool
    _notes: tuple[str, ...]

    @cached_property
    def ids(self) -> Any:
        """The ID of each row, as text."""
        return self._ids[:]

    @cached_property
    def x(self) -> Any:
        """The covariates as a DataFrame labelled by ID, or None if there are none."""
        return None if self._x is None else self._x.set_axis(self.ids.tolist())

    @property
    def layout(self) -> str | None:
        """The tool that wrote the table, if it was recognised."""
        return self._columns.layout.name if self._columns.layout else None

    @property
    def two_sided(self) -> bool:
        """Whether the tests are two-sided."""
        return self._columns.two_sided

    @property
    def rounding(self) -> float:
        """What the tool's rounding adds to the sensitivity, or 0 if that is not known."""
        columns = self._columns
        if columns.layout is None or columns.layout.digits is None:
            return 0.0
        return rounding.from_digits(columns.layout.digits, columns.scale, columns.two_sided)

    def statistics(
        self,
        *,
        sensitivity: float,
        digits: int | None = None,
        decimals: int | None = None,
        rival: str | None = None,
    ) -> Statistics:
        """The tests, ready for :func:`dp_adapt`. One-sided z-scores are signals when large.

        Parameters
        ----------
        sensitivity
            Your own bound for the scores. Rounding is added to it where the format is known or
            stated. Otherwise it must cover the rounding, and a coarse table is refused.
        digits
            The significant digits to which the tests were rounded.
        decimals
            The decimal places to which they were rounded, in place of `digits`.
            p-values with fixed decimals are clipped, so that their rounding has a bound.
        rival
            As for :func:`from_zscores`.
        """
        return replace(self._unlabelled(sensitivity, digits, decimals, rival), _labels=self.ids)

    def _unlabelled(
        self, sensitivity: float, digits: int | None, decimals: int | None, rival: str | None
    ) -> Statistics:
        sensitivity, columns = _checks.positive("sensitivity", sensitivity), self._columns
        cost, source = self._cost_of_rounding(sensitivity, digits, decimals)
        total = sensitivity + cost.charge
        if columns.holds_z:
            alternative = "two-sided" if self.two_sided else "greater"
            stats = from_zscores(
                self._values, sensitivity=total, alternative=alternative, rival=rival
            )
            # A z for whichever allele is rarer in the sample can change sign with one person.
            if columns.scale == "abs" or (self.two_sided and any(map(is_allele, columns.header))):
                stats = replace(stats, _scores=np.abs(stats._scores), _units=None)
        else:
            p, null = cost.clip(self._values, self.two_sided), None
            if cost.floor and (
                self.two_sided or rival == "decoy"
            ):  # a decoy must not be told from a rounded score
                null = partial(
                    _rounded_uniforms, int(decimals or digits or 0), cost, self.two_sided
                )
            stats = from_pvalues(
                p, sensitivity=total, two_sided=self.two_sided, null=null, rival=rival
            )
        claim, public_rows = stated_assumptions(sensitivity)
        claim += f", and {source} adds at most {cost.charge:.3g} to that" if source else _AS_PRINTED
        header = columns.header
        declared = [
            f"the column {header[j]!r} is public, as declared" for j in columns.declared_public
        ]
        if columns.ids.rows_are_public:
            declared.append("the order of the rows in the file is public, as declared")
        stats = replace(stats, _assumptions=(claim, public_rows))
        stats = stats._with_public([header[j] for j in columns.covariates])
        return replace(stats, _assumptions=(*stats._assumptions, *declared))

    def _cost_of_rounding(
        self, sensitivity: float, digits: int | None, decimals: int | None
    ) -> tuple[Rounding, str]:
        """The charge, which no value affects, and whose rounding it is for."""
        scale, two_sided, printed = self._columns.scale, self.two_sided, self._printed
        if digits is not None and decimals is not None:
            raise ValueError("Give digits or decimals, not both.")
        if digits is None and decimals is None:
            cost, places = Rounding(self.rounding), 0
            source = f"{self.layout}'s rounding" if cost.charge else ""
        else:
            unit, stated = ("decimals", decimals) if digits is None else ("digits", digits)
            places = _checks.count(unit, stated)
            cost = rounding.stated(places, unit == "decimals", scale, two_sided, sensitivity)
            source = f"rounding to {places} {unit}"
            source += f", with p clipped at {cost.floor:.2g}," if cost.floor else ""
        if printed is None:
            return cost, source
        is_fixed = rounding.is_fixed(printed, scale)
        if not cost.floor:
            is_covered = (
                rounding.as_printed(printed, scale, two_sided) <= cost.charge + sensitivity / 10
            )
        elif two_sided:  # the decoys are rounded to match
            is_covered = places == printed.decimals
        else:
            is_covered = places <= (printed.decimals if is_fixed else printed.digits)
        if not is_covered:
            option = f"--decimals {printed.decimals}" if is_fixed else f"--digits {printed.digits}"
            raise ValueError(
                f"{self._columns.header[self._columns.test]!r} is printed "
                + ("otherwise than stated" if places else "too coarsely")
                + f", and rounding could add much to a sensitivity of {sensitivity:g}. Export "
                f"more digits, or pass {option} to pay for the rounding with more noise."
            )
        return cost, source

    def to_frame(self) -> "pandas.DataFrame":
        """The **private** values as read, as ``pvalue`` or ``z``, with the covariates and IDs."""
        import pandas as pd

        values = pd.Series(self._values, name="z" if self._columns.holds_z else "pvalue")
        return pd.concat([values, self._x], axis=1).set_axis(pd.Index(self.ids.tolist(), name="id"))

    def __len__(self) -> int:
        return self._values.size

    def __repr__(self) -> str:
        columns = self._columns

        def named(positions: tuple[int, ...]) -> str:
            return ", ".join(repr(columns.header[j]) for j in positions).replace(
                "''", "the unnamed column"
            )

        sides = "two-sided" if self.two_sided else "one-sided"
        layout = self.layout or "unknown"
        order = "as in the file" if self._in_file_order else "by ID"
        lines = [
            f"Table: {len(self):,} {sides} tests, {layout} layout, ordered {order}.",
            f"Columns: {SCALES[columns.scale]} from {named((columns.test,))}; "
            f"IDs from {named(columns.ids.columns) or 'row numbers'}; "
            f"covariates {named(columns.covariates) or 'none'}.",
        ]
        return "\n".join([*lines, *self._notes])


def _rounded_uniforms(
    decimals: int, cost: Rounding, two_sided: bool, rng: np.random.Generator, n: int
) -> Floats:
    return cost.clip(rng.random(n).round(decimals), two_sided)
