"""An overwritten attribute is graded by what replaces it."""


class Job:
    def __init__(self, owner, group, is_urgent):
        self.owner = owner  # expect: FLW108 warning
        self.owner = group
        self.group = group  # expect: FLW108 note
        self.group = group
        self.queue = "default"  # expect: FLW108 note
        if is_urgent:
            self.queue = "fast"
        else:
            self.queue = "slow"
