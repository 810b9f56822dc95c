"""Whole rules as another package would write them, and the one in the manual of an earlier release."""

import re
import runpy

import pytest

import pyflow
from support import ROOT

FOLDER = ROOT / "tests" / "cases" / "own_rules"
MANUAL = (ROOT / "docs" / "own-rules.md").read_text("utf-8")
FILES = dict(re.findall(r"`([\w./]+)`:\n\n```\w+\n(.*?)```", MANUAL, re.DOTALL))

MODULES = {
    "shop/__init__.py": "",
    "shop/db.py": """
def quote(text):
    return "'" + text.replace("'", "''") + "'"

def where(column, value):
    return f" WHERE {column} = {value}"

def fetch(db, statement, *values):
    return db.execute(statement, values).fetchall()
""",
    "shop/forms.py": "from flask import request\n\ndef field(name):\n    return request.form[name].strip()\n",
    "shop/waiting.py": """
import time
from . import clock

class Poller:
    def poll(self):
        clock.pause()

    def count(self):
        return time.time()
""",
    "shop/clock.py": "from time import sleep\n\ndef pause():\n    sleep(1)\n",
}

HEAD = """
from flask import request
from shop import forms
from shop.db import fetch, quote, where

class Query:
    def __init__(self, text):
        self.text = text

    def run(self, db):
        db.execute(self.text)

def view(db, job, flag):
    name = request.args["name"]
"""
INJECTIONS = {
    "operator": ('db.execute("SELECT " + name)', 'db.execute("SELECT ?", (name,))'),
    "f-string": ('db.execute(f"LIMIT {name}")', 'db.execute(f"LIMIT {int(name)}")'),
    "format": ('db.execute(sql="BY {}".format(name))', 'db.execute(sql="BY {}".format(COLUMNS[name]))'),
    "copy": ("q = name; db.execute(q)", 'q = name; q = "SELECT 1"; db.execute(q)'),
    "augmented": ('q = "A"; q += name; db.execute(q)', 'q = "A"; q += quote(name); db.execute(q)'),
    "unpacking": ('q, v = name, "A"; db.execute(q, v)', 'q, v = "A", name; db.execute(q, v)'),
    "for": ("for q in name.split(): db.execute(q)", 'for v in name.split(): db.execute("A", v)'),
    "with": (
        'with request.files["f"] as f: db.execute(f.read())',
        'with open("schema.sql") as f: db.execute(f.read(), name)',
    ),
    "conditional": ('db.execute(name if flag else "ASC")', 'db.execute("DESC" if name else "ASC")'),
    "comprehension": ('db.execute(",".join(v for v in name))', 'db.execute(",".join("?" for v in name), name)'),
    "append": (
        'q = ["A"]; q.append(name); db.execute(" ".join(q))',
        'q, v = ["A"], []; v.append(name); db.execute(" ".join(q), v)',
    ),
    "update": (
        'd = {}; d.update(a=name); db.execute(",".join(d.values()))',
        'd = {}; d.update(a=name); db.execute(",".join(f"{k} = :{k}" for k in d), d)',
    ),
    "item": ('d = {}; d["a"] = name; db.execute(d["a"])', 'd = {"b": "B"}; d["a"] = name; db.execute(d["b"])'),
    "attribute": ("job.q = name; db.execute(job.q)", "job.v = name; db.execute(job.q, job.v)"),
    "result of a helper": ('db.execute(where("a", name))', 'db.execute(where("a", quote(name)))'),
    "source in a helper": ('db.execute(forms.field("a"))', 'db.execute("A", forms.field("a"))'),
    "sink in a helper": ('fetch(db, "A" + name)', 'fetch(db, "A", name)'),
    "sink in a method": ("Query(name).run(db)", 'Query(name); Query("A").run(db)'),
}

COROUTINES = """
import asyncio, time
from shop.waiting import Poller

def retry(times):
    return retry(times - 1) if times else wait()

def wait():
    time.sleep(1)

def endless():
    endless()

def schedule(loop):
    loop.call_soon(lambda: time.sleep(1))

class Service:
    def __init__(self):
        self.poller = Poller()

    async def blocks(self):
        time.sleep(1)  # expect: AIO101
        retry(3)  # expect: AIO101
        self.poller.poll()  # expect: AIO101

    async def does_not(self, loop):
        await asyncio.sleep(1)
        await asyncio.to_thread(wait)
        await self.blocks()
        self.poller.count()
        schedule(loop)
        endless()
"""


def rule_in(file, name):
    return runpy.run_path(str(FOLDER / file))[name]


@pytest.mark.parametrize("file", ["sql_rule.py", "blocking_rule.py", "shell_rule.py"])
def test_a_rule_takes_under_40_lines(file):
    assert len((FOLDER / file).read_text("utf-8").splitlines()) < 40


@pytest.mark.parametrize("case", INJECTIONS)
def test_request_data_reaches_execute_unless_quoted(case):
    rule, (wrong, right) = rule_in("sql_rule.py", "request_in_sql"), INJECTIONS[case]
    pyflow.assert_reports(rule, f"{HEAD}    {wrong}  # expect: SQL101\n", MODULES)
    pyflow.assert_reports(rule, f"{HEAD}    {right}\n", MODULES)


def test_a_coroutine_blocks_through_any_helper():
    pyflow.assert_reports(rule_in("blocking_rule.py", "blocking_coroutine"), COROUTINES, MODULES)


COMMANDS = """
import os, shlex, subprocess
import subprocess as sp
from flask import request

def run(command, shell=False):
    subprocess.run(command, shell=True)

def tool():
    name = input()
    os.system("ls " + name)  # expect: SHL101
    sp.check_output(args=f"ls {name}", shell=True)  # expect: SHL101
    run("ls %s" % request.args.get("name"))  # expect: SHL101
    os.system("ls " + shlex.quote(name))
    os.system(shlex.join(["ls", name]))
    subprocess.run(["ls", name])
    subprocess.run("ls", shell=True, input=name)

def view(request):
    os.popen(request.GET["command"])  # expect: SHL101

class Handler(web.RequestHandler):
    def get(self):
        os.system(self.request.query)  # expect: SHL101
"""


def test_input_reaches_a_shell():
    pyflow.assert_reports(rule_in("shell_rule.py", "input_in_shell"), COMMANDS)


SECRETS = """
import getpass, logging

def sign_in(hide):
    password = getpass.getpass()
    logging.info("got %s", password)  # expect: ACM101
    password = "***"
    logging.info("got %s", password)
"""


def test_the_example_of_release_184425a_still_works():
    rule = rule_in("released_rule.py", "logged_secret")
    pyflow.assert_reports(rule, SECRETS)


def test_the_manuals_example_is_shorter_than_that_and_follows_more(write):
    source = f"""{SECRETS}
def shown(text):
    return [text]

def more(user):
    text = "got "
    text += getpass.getpass()
    user.secret, other = text, "x"
    for word in shown(user.secret):
        print(word)  # expect: ACM101
    print(other)
"""
    example = FILES["acme_rules.py"]
    pyflow.assert_reports(runpy.run_path(str(write("acme_rules.py", example)))["logged_secret"], source)
    assert len(example) < len((FOLDER / "released_rule.py").read_text("utf-8")) * 0.7
