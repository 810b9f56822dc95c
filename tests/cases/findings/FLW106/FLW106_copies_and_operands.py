"""Changed copies that are dropped, and operands that a line break has cut off."""

import dataclasses
import datetime
import os


def total(goods, postage, discount):
    due = goods + postage
    -discount  # expect: FLW106
    +5  # expect: FLW106
    return due


def start_of(moment, zone):
    moment.replace(hour=0, minute=0)  # expect: FLW106
    now = datetime.datetime.now()
    now.astimezone(zone)  # expect: FLW106
    return moment, now


def changed(settings, url, document):
    dataclasses.replace(settings, volume=0)  # expect: FLW106
    url._replace(scheme="https")  # expect: FLW106
    document.replace(title="new")
    return settings, url


def folder():
    here = os.getcwd()
    here.lower()  # expect: FLW106
    return here


class Switch:
    def __neg__(self):
        self.is_on = False


def turn_off():
    switch = Switch()
    -switch
    return switch
