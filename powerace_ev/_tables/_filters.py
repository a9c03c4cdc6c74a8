"""Codes in cells, and the filters that choose rows by them."""

import operator
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._tables._column import Mask
from powerace_ev._tables._table import Table

_COMPARE = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class Rule(NamedTuple):
    """A filter: Eq. 2 to 5 of Wulff et al. (2021)."""

    text: str
    column: str
    sign: str
    values: tuple[str, ...]


def parse_rule(text: str) -> Rule:
    match = re.fullmatch(r"\s*([^<>=!]*[^<>=!\s])\s*(==?|!=|<=?|>=?)\s*([^<>=\s].*)", text)
    if not match:
        raise InputError(
            f"{text!r} is no filter. Write one like 'STATE=CA,NY', 'purpose!=3' or 'km<500'."
        )
    column, sign, rest = match.groups()
    if sign[0] in "<>" and not re.fullmatch(r"-?\d+(\.\d+)?", rest.strip()):
        raise InputError(f"the bound in {text!r} should be one number, written like 12.5.")
    values = tuple(value.strip().strip("'\"") for value in rest.split(","))
    return Rule(text.strip(), column, sign.replace("==", "="), values)


def _plain(text: "pd.Series[str]") -> "pd.Series[str]":
    """One spelling for `01`, `1`, `1.0` and `1e+00`, and for accents as macOS writes them."""
    text = text.str.normalize("NFC")
    text = text.str.replace(r"^(-?)0*(\d+)([.,]0{0,2})?$", r"\1\2", regex=True)
    powers = text.str.fullmatch(r"\d(\.\d+)?e\+\d\d?")
    return text.mask(powers, text[powers].map(lambda cell: f"{float(cell):.0f}"))


def codes(table: Table, name: str) -> "pd.Series[str]":
    """A column of codes or names. A missing one is empty."""
    rows, distinct = pd.factorize(table.text(name).mask(table.missing(name), ""))
    return _plain(pd.Series(distinct, dtype="str")).take(rows).reset_index(drop=True)


def spellings(values: tuple[str, ...]) -> list[str]:
    return list(_plain(pd.Series(values, dtype="str")).str.lower())


def passes(table: Table, rule: Rule, notes: list[str], *, coded: bool = False) -> Mask:
    """Which rows a filter keeps. A missing value meets no bound, nor if `coded` a negative one."""
    if rule.sign in _COMPARE:
        values = table.numbers(rule.column)
        met = _COMPARE[rule.sign](values, float(rule.values[0]))
        return np.asarray(met & ~((values < 0) & coded))
    text, wanted = codes(table, rule.column).str.lower(), spellings(rule.values)
    listed, seen = text.isin(wanted).to_numpy(), set(text.unique())
    if rule.sign == "=" and not listed.any():
        shown = ", ".join(repr(value[:40]) for value in table.text(rule.column).unique()[:8])
        raise InputError(
            f"{table.path}: no row meets the filter {rule.text!r}. The column has values such as "
            f"{shown}."
        )
    unseen = (value for value, code in zip(rule.values, wanted, strict=True) if code not in seen)
    notes += [f"No row has {value!r}, of filter {rule.text}." for value in unseen]
    return listed if rule.sign == "=" else ~listed


def lookalikes(names: "pd.Series[str]", what: str) -> list[str]:
    """A note on names that differ only as typing makes them, since that would split one in two."""
    distinct = names.drop_duplicates()
    plain = distinct.str.normalize("NFKC").str.casefold().str.rstrip(".")
    if not plain.duplicated().any():
        return []
    one, other = distinct[plain == plain[plain.duplicated()].iloc[0]].iloc[:2]
    return [f"{what} {one!a} and {other!a} count as two. If they are one, spell them alike."]
