"""A name that each loop works out for itself is no result."""


def mark(cells, width, board):
    for cell in cells:
        row = cell // width
        board.clear(row)
    for cell in cells:
        row = cell // width
        board.mark(cell)
    board.scroll_to(row)


def mark_once(cells, width, board):
    for cell in cells:
        row = cell // width  # expect: FLW109 warning
        board.mark(cell)
    board.scroll_to(row)
