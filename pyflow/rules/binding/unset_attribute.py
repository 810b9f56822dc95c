from collections.abc import Iterator

from pyflow.facts import Facts
from pyflow.rules.base import Report
from pyflow.rules.binding.attributes.reads import unset_in


def unset_attribute(facts: Facts) -> Iterator[Report]:
    """An attribute is read that nothing can have set, or a name is imported that does not exist.

        class Basket:
            def __init__(self):
                self.items = []

            def count(self):
                return len(self.itmes)  # expect: FLW305

    The object is a class of the project, an instance of one, or a module of the project. Nothing in the class, its
    bases, its subclasses or the rest of the project sets the attribute. Bases in installed packages are read, and
    those in the standard library come from typeshed. astroid is asked last, about a base that a factory makes or a test
    chooses.

    It also reports an attribute that `__init__` reads before any path has set it, and one that only a parent's
    `__init__` sets, where the child's never calls that:

        class Sensor:
            def __init__(self):
                self.readings = []

        class Thermometer(Sensor):
            def __init__(self, unit):
                self.unit = unit

            def record(self, value):
                self.readings.append(value)  # expect: FLW305

    In a project of 20 modules or more, it reports only an attribute that is a near spelling of one that the object has.
    The others, and the imports, are [FLW306](FLW306.md) there.

    It stays silent on:

    - test code, where a run shows the fault, and [disused code](../limits.md#disused-code);
    - a class with a base that cannot be resolved, or a metaclass;
    - a class whose family mentions `setattr`, `__getattr__`, `__dict__` or `vars`;
    - an attribute that a class annotates, or that the project assigns on any object but a method's receiver;
    - a class or module that the project gives to `setattr`, and an object that the function gives to a helper whose
      module uses it;
    - a mixin or an abstract class, whose host may supply the attribute;
    - a read under a handler for the error, or in a function that asks `hasattr` for it or tests the object's class;
    - a module that uses `globals()`, `sys.modules` or `__getattr__`, or a star import that cannot be followed;
    - a name that a call at the module's top level is given as a keyword or a string, and a read from an empty module;
    - a file that mentions `sys.path`, and so may import other modules than it seems to;
    - a missing module that is there with another suffix, or that a build may make or leave out, as with `_version`.

    It needs a near spelling of the name where only an annotation gives the class, where the class has an unknown
    decorator, where its module uses `setattr` on other objects, and where a class that is never called has the shape
    of a mixin. The repair takes that spelling.
    """
    return unset_in(facts, are_doubtful=False)
