"""What a profile says of a piece of source.

cProfile records functions and not lines: the time of each, and of each *edge* from a caller to a callee.

    def rank(rows, table):
        for row in rows:
            limit = cutoff(table)       the edge from `rank` to `cutoff`
            if row in table: ...        no edge, so at most the own time of `rank`

`reading` loads a profile, and `matching` gives each checked file its `timings`. `layout` finds the file's functions
among those, `frames` finds the code behind each edge, and `work` adds up an expression. Rules ask `measures`.
"""
