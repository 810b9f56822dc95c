"""A first or last count, a stepped counter, an appended list and a copied test each rule a path out."""


def countdown(top, step):
    for level in range(top, -1, -1):
        if level == top:
            total = step(level)
        else:
            total = step(level, total)


def staged(work):
    stage = -1
    while True:
        stage += 1
        if stage == 0:
            draft = work.draft()
        elif work.improve(draft):
            return draft


def staged_from_one(work):
    stage = 0
    while True:
        stage += 1
        if stage == 0:
            draft = work.draft()
        elif work.improve(draft):  # expect: FLW302
            return draft


def retried(client):
    for attempt in range(3):
        try:
            reply = client.get()
            break
        except OSError:
            if attempt == 2:
                raise
    return reply


def retried_as_asked(client, tries):
    for attempt in range(tries):
        try:
            reply = client.get()
            break
        except OSError:
            if attempt == tries - 1:
                raise
    return reply  # expect: FLW303


def measured(image):
    problems = []
    try:
        size = image.size()
    except OSError as error:
        problems.append(error)
    return problems if problems else size


def through_a_flag(level, work):
    is_deep = level > 3
    if is_deep:
        plan = work.plan()
    if level >= 5:
        work.follow(plan)


def either_order(left, right):
    if left < right:
        low = left
    if right <= left:
        low = right
    return low


def beside_another_loop(self, tokens):
    if self.numbered:
        width = len(tokens)
    for token in tokens:
        if self.numbered:
            print(width)
        while self.skips(token):
            token = token.parent
