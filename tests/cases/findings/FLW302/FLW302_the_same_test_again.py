"""Two tests agree, though they are not written on the very same value."""


def owner_is_rebound_in_the_branch(query, states):
    if query.is_for_children:
        missing = []
        if states.are_partial:
            query = query.fallback()
    if query.is_for_children:
        return missing
    return states


def compared_with_an_empty_tuple(word):
    if word != ():
        letters = word.letters
    if word == ():
        return ""
    return letters


def a_set_is_not_false(product, terms):
    result = False
    if product:
        result = set()
    else:
        numerator = terms.numerator
    if result is False:
        return numerator
    return result


def extended_list_is_not_empty(more):
    names = ["a", "b"]
    names.extend(more)
    for name in names:
        print(name)
    return name


def compared_before_and_after_a_branch(position, end, skip):
    if position < end:
        if skip:
            position = position + skip
        if position < end:
            found = position
        elif skip:
            return 0
        return found
    return 0
