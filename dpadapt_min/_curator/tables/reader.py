"""Reading a result table in one streaming pass."""

import os
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from ... import _checks
from ..._checks import Floats
from ..resemblance import follows_the_noise, gives_away, is_a_threshold
from . import cells, names
from .blocks import Block
from .columns import Columns, Request, Seen, choose_columns, own_test, private_covariate
from .grid import Grid
from .growing import Growing
from .headers import above_tests
from .identity import holds_whole_numbers
from .opening import ReadAgain, read_file
from .scales import SCALES, read_tests, refuse_if_never_negative
from .side_columns import NumberColumn, TextColumn, as_numbers
from .sorting import Texts
from .table import Table

_PRINTED_IN_FULL, _PRINTED_STEP = 5000, 250  # the tests whose digits are counted
_NO_VERDICT = {
    "no",
    "not",
    "ns",
    "none",
    "notsig",
    "notsignificant",
    "stable",
    "unchanged",
    "nochange",
}


def read_table(
    path: str | os.PathLike[str],
    *,
    p: str | None = None,
    z: str | None = None,
    id: str | Iterable[str] | None = None,
    covariates: str | Iterable[str] = (),
    two_sided: bool | None = None,
    assume_public: str | Iterable[str] = (),
    encoding: str | None = None,
    progress: bool = False,
    scale: str | None = None,
    test: str | None = None,
    sheet: str | None = None,
) -> Table:
    """Read a table of test results, and order its rows by ID. This is the command line's reader.

    The arguments match the options of ``dpadapt run``, and errors name those options.

    Parameters
    ----------
    path
        A delimited text file, which may be compressed, or an .xlsx workbook.
    p
        The column of raw p-values or −log₁₀ p. By default it is recognised.
    z
        A column of z-scores, in place of `p`.
    id
        The column of unique, public IDs, or the columns that they span. By default it is
        recognised.
    covariates
        Columns of public side information.
    two_sided
        Whether the tests are two-sided. It is required unless the layout is a known one.
    assume_public
        Columns to accept as covariates or IDs although they look private, and ``"rows"`` to accept
        the file's order when there are no unique IDs. The guarantee records these claims.
    encoding
        The code page of a file that is not Unicode. Windows-1252 is assumed, with a warning.
    progress
        Whether to show a progress bar during a long read, in a terminal or a notebook.
    scale
        How the tests are printed, if the column's name does not say: ``"p"``, ``"neglog10"``,
        ``"log10"``, ``"negln"`` or ``"ln"`` for `p`, and ``"z"`` or ``"abs"`` for `z`.
    test
        Read only the rows with this value in the column ``TEST``. The default is the variant's
        own test.
    sheet
        The name of a workbook's sheet, if it has several.
    """
    if p is not None and z is not None:
        raise ValueError("Give p or z, not both.")
    if two_sided not in (None, True, False):
        raise ValueError(f"two_sided must be True, False or None, not {two_sided!r}.")
    sides = None if two_sided is None else bool(two_sided)
    if scale is not None:
        _checks.one_of("scale", scale, tuple(SCALES))
    for name, value in (("p", p), ("z", z), ("test", test), ("sheet", sheet)):
        if not isinstance(value, str | None):
            raise ValueError(f"{name} must be a name, as text, not {value!r}.")
    request = Request(
        p, z, scale, test, _names(id), _names(covariates), sides, _names(assume_public)
    )
    read = partial(_read, request, Seen())
    find_header = partial(above_tests, request.names_a_test)
    return read_file(path, find_header, read, sheet, encoding, progress)


def _names(given: str | Iterable[str] | None) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(() if given is None else given)


def _read(request: Request, seen: Seen, grid: Grid) -> Table:
    import pandas as pd

    columns = choose_columns(grid, request, seen)
    header, name = columns.header, columns.header[columns.test]
    seen.decimal_comma |= any("," in row[columns.test] for row in grid.sample)
    readers = [
        TextColumn(j) if j in seen.text_columns else NumberColumn(j, seen.decimal_comma)
        for j in columns.covariates
    ]
    ids, found, printed = Texts(), Growing(float), list[str]()
    for block in _own_tests(grid.blocks(), columns, request, seen):
        tests = block.column(columns.test, strip=False)
        has_comma = block.may_hold(",") and "," in tests.str.join("").item()
        found.add(read_tests(tests, block.lines, name, columns.scale, has_comma))
        if columns.ids.columns:
            ids.add(columns.ids.read(block, columns.test))
        in_full = max(0, _PRINTED_IN_FULL - len(printed))
        printed += tests[:in_full].to_list() + tests[in_full:].gather_every(_PRINTED_STEP).to_list()
        texts = {reader.column for reader in readers if not reader.add(block)}
        texts |= {j for j in columns.ids.numbered if not holds_whole_numbers(block, j)}
        if texts or (has_comma and not seen.decimal_comma):
            seen.text_columns |= texts
            seen.decimal_comma |= has_comma
            raise ReadAgain
    if np.isnan(values := found.finish()).all():
        raise ValueError(f"{name!r} has no values")
    ids.finish()

    labels, order = columns.ids.in_order(ids, values.size)
    x = {reader.column: reader.finish(header[reader.column]) for reader in readers}
    del found, readers
    _refuse_by_values(columns, ids, values, x)
    if order is not None:
        values = values[order]
        for j in x:  # one at a time, so that each takes the memory of the last
            x[j] = x[j][order]
    return Table(
        labels,
        pd.DataFrame({header[j]: x[j] for j in x}, copy=False) if x else None,
        values,
        columns,
        cells.printed_precision(printed),
        order is None,
        tuple(_notes(columns, x, seen.kinds_of_test, request.test)),
    )


def _own_tests(
    blocks: Iterator[Block], columns: Columns, request: Request, seen: Seen
) -> Iterator[Block]:
    """The rows that are tests of the wanted kind."""
    j, kinds = columns.kind, seen.kinds_of_test
    wanted = None
    for number, block in enumerate(blocks):
        if j is not None:
            texts = block.column(j)
            found = {text: text.upper() for text in texts.unique()}
            kinds.update(found.values())
            wanted = wanted if number else own_test(kinds, request.test)
            spellings = [text for text, kind in found.items() if kind == wanted]
            if len(spellings) < len(found):
                block = block[texts.is_in(spellings).to_numpy() if spellings else slice(0)]
        if len(block):
            yield block
    if kinds and own_test(kinds, request.test) != wanted:
        raise ReadAgain
    if j is not None and kinds and wanted not in kinds:
        raise ValueError(
            f"{columns.header[j]!r} has the values {names.listed(sorted(kinds)[:20])}. "
            "Choose the one that tests the hypothesis with --test"
        )


def _refuse_by_values(columns: Columns, ids: Texts, values: Floats, x: dict[int, Any]) -> None:
    """Everything that the test results themselves can do, which is to refuse."""
    if columns.scale == "z":
        refuse_if_never_negative(columns.header[columns.test], values)
    tails = 2 if columns.two_sided else 1
    scores = values
    if not columns.holds_z:
        scores = values / tails
        np.negative(special.ndtri(scores, out=scores), out=scores)
    if set(columns.ids.columns).difference(columns.declared_public):
        columns.ids.refuse_ranks(ids, scores)
    for j in set(x).difference(columns.declared_public):
        numbers = as_numbers(x[j])
        verdicts = set(map(names.key, getattr(x[j], "categories", ())))
        if (
            (verdicts > {"up", "down"} and verdicts & _NO_VERDICT)
            or gives_away(numbers, scores)
            or follows_the_noise(numbers, scores)
            or is_a_threshold(numbers, scores)
        ):
            raise private_covariate(columns.header[j], "all but repeats the test results")


def _notes(columns: Columns, x: dict[int, Any], kinds: set[str], test: str | None) -> Iterator[str]:
    header, wanted = columns.header, own_test(kinds, test)
    if others := [n for j, n in enumerate(header) if names.is_raw_p(n) and j != columns.test]:
        yield f"Other p-value columns, which --p can choose: {names.listed(others)}."
    if others := sorted(kinds - {wanted}):
        yield (
            f"Only rows whose TEST is {wanted} were read. "
            f"--test can choose {names.listed(others[:20])}."
        )
    if found := [header[j] for j, values in x.items() if hasattr(values, "categories")]:
        yield f"Read as categories: {names.listed(found)}."
    if found := [header[j] for j, values in x.items() if values.dtype.kind == "M"]:
        yield f"Read as dates: {names.listed(found)}."
