"""Attributes, properties and methods are judged as variables and functions are."""

import logging

log = logging.getLogger(__name__)


class Register:
    @property
    def is_open(self):
        return self._drawer is not None

    @property
    def receipt(self):
        return self._receipt

    @receipt.setter
    def receipt(self, receipt):
        self._receipt = receipt

    def find(self, code, strict=False):
        if code in self.prices:
            return self.prices[code]
        if strict:
            raise KeyError(code)
        return None

    def sells(self, code):
        return self.find(code) is not None

    def net(self, code):
        return self.find(code).net  # expect: FLW502 warning

    def gross(self, code):
        return self.find(code, strict=True).gross

    def count(self):
        if not self.is_open:
            log.warning("the register is closed")
        return self._drawer.total  # expect: FLW502 error

    def add_line(self, line):
        if self.receipt is None:
            self.receipt = []
        self.receipt.append(line)

    def choose_printer(self, kind):
        self.printer = None
        if kind == "paper":
            self.printer = self.ports.paper
        elif kind == "mail":
            self.printer = self.ports.mail
        return self.printer.name

    def replay(self, entries):
        self.sale = None
        for entry in entries:
            if entry.is_start:
                self.sale = entry
            else:
                self.sale.record(entry)


def replay(entries):
    sale = None
    for entry in entries:
        if entry.is_start:
            sale = entry
        elif entry.is_end:
            sale = None
        else:
            sale.record(entry)


def greeting(name):
    match name:
        case None | "":
            log.warning("no name")
    return name.title()  # expect: FLW502 error
