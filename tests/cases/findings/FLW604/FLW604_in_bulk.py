"""Changes of many items, at a list's end, or under a computed key."""

import heapq
from collections import OrderedDict, defaultdict, deque


def endless(words: list, names: list, rows):
    for word in words:
        if word.endswith("s"):
            words.append(word + "es")
        else:
            words.append(word + "s")  # expect: FLW604 error
    for name in names:
        names += [name.upper()]  # expect: FLW604 error
    for row in rows:
        rows.extend([row, row])  # expect: FLW604 warning


def bounded(words: list, names: list, pages: list, rows: list, links):
    for word in words:
        words.append(word + "s")
        if len(words) > 9:
            break
    for name in names:
        if len(name) > 9:
            continue
        names.append(name + "s")
    for page in pages:
        pages.extend(links[page])
    for row in reversed(rows):
        rows.append(row)


def endless_on_purpose(turns: list):
    for turn in turns:
        turns.append(turn)
        yield turn


def queues(jobs):
    queue = deque(jobs)
    for job in queue:
        if job.failed:
            queue.append(job)  # expect: FLW604 error
    for job in queue:
        queue.extendleft(job.parts)  # expect: FLW604 error
    for job in reversed(queue):
        queue.remove(job)  # expect: FLW604 error
    for job in queue:
        queue.rotate(job.delay)  # expect: FLW604 error
    for job in queue:
        queue += job.parts  # expect: FLW604 error


def annotated(queue: deque, sizes: dict[str, int], seen: set[int]):
    for number in queue:
        if number > 1:
            queue.append(number // 2)  # expect: FLW604 error
    for name in sizes:
        sizes[name[1:]] = 0  # expect: FLW604 error
    for number in seen:
        seen ^= {number, 0}  # expect: FLW604 error


def reordered(pairs):
    recent = OrderedDict(pairs)
    for key in recent:
        recent.move_to_end(key)  # expect: FLW604 error


def new_keys(table: dict, extra):
    for name, value in table.items():
        short = name.strip()
        table[short] = value  # expect: FLW604 error
    for name, value in table.items():
        table[value] = name  # expect: FLW604 error
    for name in table:
        table.update(extra[name])  # expect: FLW604 error
    for name in table:
        if name.lower() not in table:
            table.setdefault(name.lower(), 0)  # expect: FLW604 error
    for name in table:
        table |= {name.upper(): 0}  # expect: FLW604 error


def old_keys(table: dict, parents):
    for name in table:
        if name.lower() in table:
            table[name.lower()] = 0
    for name in table:
        if name.lower() not in table:
            continue
        table[name.lower()] = 0
    for name in table:
        table[name.lower()] = table[name.lower()] + 1
        table[name.upper()] += 1
    for name, value in table.items():
        table[parents[name]] = table[parents.get(name)] = value
        table[value.name] = value
        table.setdefault(name, 0)
        table.update(total=0)
    for row, column in table:
        table[row, column] = 0


def any_key_can_be_read(words):
    counts = defaultdict(int, words)
    for word in counts:
        counts[word.lower()] = counts[word.lower()] + 1  # expect: FLW604 error


def slices(lines: list):
    for index, line in enumerate(lines):
        if line.is_joined:
            lines[index : index + 2] = [line]  # expect: FLW604 error
    for index, line in enumerate(lines):
        if line.is_title:
            lines[index:index] = line.banner  # expect: FLW604 warning
    for line in lines:
        lines[:] = [other for other in lines if other != line]  # expect: FLW604 error
    for line in lines:
        line.show(heapq.heappop(lines))  # expect: FLW604 error


def harmless_slices(lines: list):
    for index, line in enumerate(lines):
        lines[index : index + 1] = [line.strip()]
        lines[index : index + 1] = line.expanded()
        if line.is_last:
            lines[index + 1 :] = []


def guessed(seen, bar, links):
    for page in seen:
        seen.difference_update(links[page])  # expect: FLW604 warning
    for chunk in bar:
        bar.update(len(chunk))


def fed_from_itself(words: list, seen: set, table: dict):
    words.extend(word + "s" for word in words)  # expect: FLW604 error
    seen.update(word + "s" for word in seen)  # expect: FLW604 error
    table.update((name.lower(), value) for name, value in table.items())  # expect: FLW604 error
    words.extend([word + "s" for word in words])
    words.extend(word[1:] for word in words if word)
    words.extend(word for word in reversed(words))
    table.update((name, value + 1) for name, value in table.items())


class Shelf:
    def __iter__(self):
        return iter(self.load())

    def discard(self, book):
        self.delete(book)


def no_builtin_container(session, folder):
    for cookie in session.cookies:
        session.cookies.clear(cookie.domain, cookie.path, cookie.name)
    for entry in folder:
        folder.remove(entry, recursive=True)
    shelf = Shelf()
    for book in shelf:
        shelf.discard(book)
