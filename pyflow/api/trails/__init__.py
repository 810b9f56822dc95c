"""Where a value can come from, and what a call runs, for the rules of other packages.

    def view(db):                           Asked about `query`, the search goes back to its store, into the
        name = clean(request.args["n"])     f-string, to `name`, through the result of `clean` to its parameter,
        query = f"... {name}"               and from there to the part `.args["n"]` of `request`.
        db.execute(query)

It solves nothing of its own. The stores that reach a read come from the chains, the identity of objects and the order
of their changes from the pass over values, and callees from `definitions`.

`parts` says which part of a value is meant, and `moves` how an expression or a target gets its value from others.
`changes` finds what is done to an object in place. `bodies` opens the project's functions, and `callees` matches calls
to them. `goals` takes one step back, and `search` takes all of them, with the records of `records` as its result.

It errs towards a trail: any path of the graph counts, and an unknown function gives back what it is given.
"""
