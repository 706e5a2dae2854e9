"""Finds a user's policy or traffic class by its entry point or as `module:name`."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import invalidate_caches
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any, NamedTuple

from lightloom.network.errors import InputError, unknown
from lightloom.scenarios.schema import POLICY_KINDS, TRAFFIC_KINDS
from lightloom.simulator.plugin_errors import blamed_on


class Role(NamedTuple):
    """One thing that can be plugged in."""

    section: str
    noun: str
    group: str
    methods: Sequence[str]
    built_in: Sequence[str]


POLICY = Role("policy", "policy", "lightloom.policies", ("plan", "place"), POLICY_KINDS)
TRAFFIC = Role("traffic", "traffic kind", "lightloom.traffic", ("arrivals",), TRAFFIC_KINDS)


def name_of(thing: object) -> str:
    """What a trace calls a class or an object that was passed in Python."""
    kind = thing if isinstance(thing, type) else type(thing)
    return f"{kind.__module__}:{kind.__qualname__}"


@dataclass(frozen=True)
class PlugIn:
    """A plug-in that is made anew for each run. `given` is a class or an object passed in Python, if there is one."""

    role: Role
    name: str
    options: Mapping[str, Any]
    folder: Path
    given: object = None

    def make(self) -> Any:
        """The object. A class is called with the options as keyword arguments."""
        found = self.find()
        if not any(_has(found, method) for method in self.role.methods):
            methods = " or ".join(f"{method}()" for method in self.role.methods)
            raise InputError(f"{self.name} has no method {methods}, which a {self.role.section} plug-in needs")
        if not isinstance(found, type):
            if self.options:
                raise InputError(f"{self.name} is an object, not a class, so it cannot take options")
            return found
        with blamed_on(f"making {self.name}", InputError):
            return found(**self.options)

    @property
    def places(self) -> bool:
        """Whether a policy is asked with `place`. One that has `plan` may have a helper of that name."""
        return not _has(self.find(), "plan")

    def find(self) -> object:
        """The class or the object that was given, or else the one that the name stands for."""
        if self.given is not None:
            return self.given
        installed = {entry.name: entry for entry in entry_points(group=self.role.group)}
        module, colon, attribute = self.name.partition(":")
        if self.name not in installed and not colon:
            raise InputError(unknown(self.role.noun, self.name, [*self.role.built_in, *installed]))
        if colon and not all(part.isidentifier() for part in f"{module}.{attribute}".split(".")):
            raise InputError(f"{self.name!r} is not of the form module:name, as in my_policy:MyPolicy")
        entry = installed.get(self.name) or EntryPoint(self.name, f"{module.removesuffix('.py')}:{attribute}", "")
        # Last on the path, so that a stray file there cannot stand in for an installed package.
        folders = [folder for folder in dict.fromkeys([str(self.folder), str(Path.cwd())]) if folder not in sys.path]
        sys.path += folders
        invalidate_caches()
        try:
            with blamed_on(f"loading {self.name}", InputError):
                return entry.load()
        finally:
            for folder in folders:
                sys.path.remove(folder)


def _has(thing: object, method: str) -> bool:
    return callable(getattr(thing, method, None))
