"""A function that calls itself before its own closure is bound gets no report, and no failure."""


def walk(tree, visit):
    for child in tree.children:
        walk(child, visit)
    label = tree.name

    def describe():
        return label

    visit(describe)
