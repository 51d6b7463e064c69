"""LOOKAHEAD's ingredients. One recipe serves every problem; the others exist to measure what each adds."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Recipe:
    """`rounds` of training; with none, small problems are planned from cost curves as large ones are."""

    rounds: int = 4000
    removes_luck: bool = True
    diverts: bool = True
    learns_rates: bool = True
