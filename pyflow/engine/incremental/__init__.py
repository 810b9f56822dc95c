"""Checking a file again after an edit, at the cost of the functions that the edit concerns.

A file's *parts* are its outermost functions and methods, and all the rest is its *frame*. A part's *interface* is all
that other code can learn of it, filed under the names by which they would. After an edit, the changed parts are checked
again. Where an interface differs, so are the parts that mention that name, and so on. A change to the frame checks
everything.
"""
