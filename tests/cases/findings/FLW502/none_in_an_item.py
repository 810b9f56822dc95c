"""A builtin container gives back the None that was put in it. Another container may give anything."""


def clear_title(fields: dict):
    fields["title"] = None
    return fields["title"].upper()  # expect: FLW501


def blank_form():
    fields = {}
    fields["title"] = None
    return fields["title"].upper()  # expect: FLW501


def add_column(frame):
    frame["title"] = None
    return frame["title"].astype(object)
