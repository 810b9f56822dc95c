"""What an expression is, among the project's modules, classes, instances and functions.

    class Mailer(Base):                 self                an instance of Mailer, or of a subclass
        def __init__(self):             self.outbox         an instance of Outbox, wherever that is defined
            self.outbox = Outbox()      self.outbox.flush   the method, from Outbox or one of its bases

It reads only tables, this file's and other modules', so it lowers no body. `things` has the records, and `index`
follows names and members. `expressions` answers for a node, and `usage` searches the project for what no table of a
class can show: its subclasses, and stores from outside.

It takes a definition to stay in place, and believes annotations. So no safe fix may use it.
"""
