"""A helper's checks of its other arguments do not hide what it does with None."""


def validate(job, copies=None, pages=None, width=None, height=None, margin=None, gutter=None):
    if job is None:
        raise ValueError("job")
    if copies is not None and copies < 0:
        raise ValueError("copies")
    if pages is not None and pages < 0:
        raise ValueError("pages")
    if width is not None and width < 0:
        raise ValueError("width")
    if height is not None and height < 0:
        raise ValueError("height")
    if margin is not None and margin < 0:
        raise ValueError("margin")
    if gutter is not None and gutter < 0:
        raise ValueError("gutter")


def find(jobs, name, strict, copies=None, pages=None, width=None, height=None, margin=None, gutter=None):
    if copies is not None and copies < 0:
        raise ValueError("copies")
    if pages is not None and pages < 0:
        raise ValueError("pages")
    if width is not None and width < 0:
        raise ValueError("width")
    if height is not None and height < 0:
        raise ValueError("height")
    if margin is not None and margin < 0:
        raise ValueError("margin")
    if gutter is not None and gutter < 0:
        raise ValueError("gutter")
    if name in jobs:
        return jobs[name]
    if strict:
        raise KeyError(name)
    return None


def title_of(job, copies=None, pages=None, width=None, height=None, margin=None, gutter=None):
    if copies is not None and copies < 0:
        raise ValueError("copies")
    if pages is not None and pages < 0:
        raise ValueError("pages")
    if width is not None and width < 0:
        raise ValueError("width")
    if height is not None and height < 0:
        raise ValueError("height")
    if margin is not None and margin < 0:
        raise ValueError("margin")
    if gutter is not None and gutter < 0:
        raise ValueError("gutter")
    return job.title


def submit(job):
    if job is None:
        print("no job")
    validate(job)
    return job.title


def exists(jobs, name):
    return find(jobs, name, False) is not None


def owner_of(jobs, name):
    return find(jobs, name, True).owner


def size_of(jobs, name):
    return find(jobs, name, False).size  # expect: FLW502


def untitled():
    return title_of(None)  # expect: FLW501
