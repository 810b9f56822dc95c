"""Path conditions: whether an event can really be reached while a property is in a certain state.

    if timed:                 Four valuations: `timed` is true or false, and `start` is bound or not.
        start = now()         After the `if`, two are left: (true, bound) and (false, unbound).
    work()
    if timed:                 The edge keeps those where `timed` is true,
        print(start)          so the read never sees (false, unbound).

The caller names the *property*, a small automaton such as "`start` is bound". A *subject* is an expression that the
function tests, and a *condition* is a test as a predicate on a subject's value. A handful of sample values stand for
all that the conditions can tell apart. A state of the solver is the set of valuations that are still possible, as one
`int`: a branch is `&`, a join is `|`, and a store forgets a subject.

The caller also supplies the assumptions, such as which tests give the same answer twice. Past its limit, a check
follows fewer subjects, and says so.
"""
