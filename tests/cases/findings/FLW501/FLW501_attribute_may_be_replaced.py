"""An attribute that was set to None is followed only until other code may have assigned it."""

import logging
from functools import cached_property

log = logging.getLogger(__name__)


class Scanner:
    @property
    def device(self):
        if self._device is None:
            self._device = self.bus.open()
        return self._device

    @property
    def pages(self):
        return self._pages

    @pages.setter
    def pages(self, pages):
        self._pages = list(pages or ())

    @property
    def tray(self):
        return self._slot

    @tray.setter
    def tray(self, tray):
        self._slot = tray

    @cached_property
    def width(self):
        self._profile = self.bus.profile()
        return self._profile.width

    def reopen(self):
        self._device = None
        name = self.device.name
        return name, self._device.serial

    def recalibrate(self):
        self._profile = None
        return self.width * self._profile.scale

    def clear(self):
        self.pages = None
        self.pages.append("cover")

    def drop_pages(self):
        self._pages = None
        self.pages.append("cover")  # expect: FLW501

    def load(self, tray):
        self._slot = None
        self.tray = tray
        self._slot.lift()

    def inherited_setter(self, mode):
        self._mode = None
        self.mode = mode
        return self._mode.upper()

    def restore(self, state):
        self.lamp = None
        self.__dict__["lamp"] = state
        self.lamp.warm_up()

    def scan(self):
        self.session = None
        with self:
            self.session.start()

    def wait_for_thread(self, worker):
        self.image = None
        worker.join()
        return self.image.size

    def wait_for_queue(self, done):
        self.image = None
        done.get()
        return self.image.size

    def only_logs(self, notes, parts):
        self.image = None
        log.info("cleared %s", self)
        notes.append(", ".join(parts.get("names")))
        return self.image.size  # expect: FLW501


def save(order, session):
    order.id = None
    session.add(order)
    return order.id + 1


def refresh(order):
    order.total = None
    order.update()
    return order.total + 1


def through_another_name(order, other):
    order.total = None
    other.total = 0
    return order.total + 1


class Feeder:
    @property
    def is_empty(self):
        return self.count == 0

    @staticmethod
    def _unit():
        return "sheets".title()

    def _refill(self, is_needed):
        if is_needed:
            self.stack = []

    def maybe_refilled(self, is_needed):
        self.stack = None
        self._refill(is_needed)
        return self.stack.pop()

    def unrelated_work(self):
        self.stack = None
        self.label = self.is_empty, self._unit()
        with self.lock:
            return self.stack.pop()  # expect: FLW501


def through_another_item(rows, index):
    rows[0].size = None
    rows[index] = rows.spare
    return rows[0].size + 1
