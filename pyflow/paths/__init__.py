"""One pass over a function that gives every expression a value, and the questions about paths that it can answer.

    mode = self.mode            mode is attribute(self, "mode")
    if self.mode == "a":        c = attribute(self, "mode") == "a"
        rows = load()           afterwards, rows is choice(c: a call's result, not c: unbound)
    if mode == "a":             the same c
        use(rows)               reached under c, and unbound under not c, so never unbound

`walk` makes the *trace*: the graph with its loops unrolled, and a *value* for each expression. The rest is worked out
only when a checker has a candidate. `values` resolves choices and gives equal values one number. `conditions` says, as
a formula, when a point is reached or a value passes a test. `witness` finds a path on which a formula holds,
and `demands` says what else the edges and calls of that path need.

The assumptions:

- **What cannot be seen** has one switch. To support a report about *some* path, a call changes nothing and gives the
  same answer twice, so that two tests agree. A report about *every* path allows a call to change any attribute, item,
  container or shared variable. A bad value itself is never followed past a call that may replace it.
- **A loop** runs a first round, a later round, and then only its test. In a later round of another, it runs one.
  On some path, the later round starts from what the first left, but for counters. On every path, it knows nothing of
  the variables that the loop assigns.
- **Two named constants differ**, an annotation of `bool`, a `Literal` or an enum holds, and no value is NaN.
- **A method** of `self` is the one in the class, unless the file overrides it.
"""
