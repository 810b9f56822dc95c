"""Path conditions: whether a read can really be reached with its variable unbound.

    if timed:                 Four valuations: `timed` is true or false, and `start` is bound or not.
        start = now()         After the `if`, two are left: (true, bound) and (false, unbound).
    work()
    if timed:                 The edge keeps those where `timed` is true,
        print(start)          so the read never sees (false, unbound).

A *subject* is an expression that the function tests, and a *condition* is a test as a predicate on a subject's value.
A handful of sample values stand for all that the conditions can tell apart. A state is the set of valuations that are
still possible, as one `int`: a branch is `&`, a join is `|`, and a store forgets a subject.

This is only run for a variable that is about to be reported. Past its limit it follows fewer subjects, and says so.
"""
