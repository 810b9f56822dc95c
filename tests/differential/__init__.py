"""Random programs, checked by pyflow and then run by CPython, which has the last word.

The tests run a few hundred. For more, from the `tests` folder:

    python -m differential 20000
"""
