"""A method of another object is tested without its parentheses."""

from pathlib import Path


class Job:
    def is_done(self):
        return False

    @property
    def is_late(self):
        return False


def check(job: Job, text: str, name, entry):
    if job.is_done:  # expect: FLW202 error
        print("done")
    if text.isdigit:  # expect: FLW202 error
        print("a number")
    if not Path(name).exists:  # expect: FLW202 error
        print("missing")
    if job.is_late or entry.exists:
        print("these are values")
