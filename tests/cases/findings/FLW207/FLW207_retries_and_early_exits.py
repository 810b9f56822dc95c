"""Ends that are never reached, and a `return` that only leaves."""


def fetch(link, limit) -> bytes:
    for turn in range(limit):
        try:
            return link.read()
        except TimeoutError:
            left = limit - turn - 1
            if left == 0:
                raise


def fetch_counting(link, limit) -> bytes:
    turn = 0
    while turn < limit:
        try:
            return link.read()
        except TimeoutError:
            turn += 1
            if turn == limit:
                raise


def fetch_giving_up(link, limit) -> bytes:
    for turn in range(limit):  # expect: FLW207 warning
        try:
            return link.read()
        except TimeoutError:
            if link.is_fatal(turn):
                raise


async def forward(app, request):
    if request.is_internal:
        return await app(request)
    await app(request.signed())


def render(view, request) -> str:
    if request.is_internal:
        return view(request)
    view(request.signed())  # expect: FLW207 error
