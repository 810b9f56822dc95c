"""The intermediate representation: plain data that a front end builds and the analyses read.

    def total(rows):        entry   store rows; store n; read rows      -> header
        n = 0               header  advance rows                        -> body (item), after (exhausted)
        for row in rows:    body    store row; read n; read row;
            n += row                evaluate n += row; store n          -> header
        return n            after   read n                              -> returned

A *function* is any body of code with its own names, modules and classes included. Its *blocks* hold *events* in
CPython's order of evaluation. An event happens at a *site* in the source, and may concern a *variable*. A `finally`
body is copied for each way into it, so several events of one kind can share a site.

An exception is an edge only inside `try` and `with`, or at a `raise`. Elsewhere it just leaves the function.
"""
