"""A cached property for objects that are made for every member."""

import functools
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    cached_property = functools.cached_property
else:
    # Unlike a write to `__dict__`, this leaves the object's other attributes quick to read.
    _store = object.__setattr__

    class cached_property(functools.cached_property):
        """Takes no lock, as from Python 3.12: two threads may both compute the value."""

        def __get__(self, instance, owner=None):
            if instance is None:
                return self
            value = self.func(instance)
            _store(instance, self.attrname, value)
            return value
