"""The algorithms that the public library offers and no rule uses: other solvers, intervals, regions and SSA."""
