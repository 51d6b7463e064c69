"""LOOKAHEAD's parts. The defaults serve every problem; other values exist to measure what each adds."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LookaheadOptions:
    """`rounds` of training; with none, small problems are planned from cost curves as large ones are."""

    rounds: int = 4000
    control_variate: bool = True
    diverts: bool = True
    learns_rates: bool = True
