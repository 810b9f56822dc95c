"""The support of FLW702.

`results` adds the results of library calls to the values of `analysis.types`. The checks, in `members`, `operations`,
`arguments` and `raising`, run twice: with the `rough` values, to find `candidates` at little cost, and then with the
`sure` ones. `excuses` has the signs that the author knows better.
"""
