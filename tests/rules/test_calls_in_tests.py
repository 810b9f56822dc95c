"""The rules on objects and calls leave test code alone."""

import pytest

from pyflow import check_source

FAULTS = {
    "FLW305": "class Tag:\n    pass\nTag().colour\n",
    "FLW701": "def one(a):\n    return a\none(1, 2)\n",
    "FLW702": "def join(n):\n    return b'#' + str(n)\n",
    "FLW703": "def cut(text, width=72):\n    return text[:width]\ndef head(text, width=72):\n    return cut(text)\n",
}


@pytest.mark.parametrize(("code", "source"), FAULTS.items())
def test_a_fault_is_reported_only_outside_tests(code, source):
    assert [finding.code for finding in check_source(source, "shop.py", select=[code])] == [code]
    assert check_source(source, "test_shop.py", select=[code]) == []
