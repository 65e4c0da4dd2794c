"""A made-up object-oriented program, for a points-to analysis. The size is its number of packages.

Objects move freely within a package. The packages form a tree, in which each hands an object to the entry method of its
children, so the sets of objects grow with the depth and not with the program. A change is one statement.
"""

import random
from collections.abc import Iterator
from dataclasses import dataclass

from workloads.folder import Request, copy_rules, write_sliding_window

CLASSES, SIGNATURES, FIELDS, LOCALS, STATEMENTS, CHILDREN = 6, 5, 8, 8, 14, 8


@dataclass(frozen=True)
class Method:
    package: int
    owner: int
    signature: int

    def __str__(self) -> str:
        return f":p{self.package}c{self.owner}m{self.signature}"

    def declaration(self) -> str:
        return (
            f"{self} :owner :p{self.package}c{self.owner} ; :implements :p{self.package}s{self.signature} ;"
            f" :this {self}v0 ; :parameter {self}v1 ; :returns {self}v2 .\n"
        )

    def allocation(self, name: str, variable: str, class_name: str) -> str:
        return f"{name} :allocatedIn {self} ; :storedIn {variable} ; :class {class_name} ."

    def call(self, name: str, receiver: str, signature: str, argument: str) -> str:
        return f"{name} :calledIn {self} ; :receiver {receiver} ; :signature {signature} ; :argument {argument}"


def statements(method: Method, rng: random.Random) -> Iterator[str]:
    """A method's body: allocations, copies, loads and stores of fields, and virtual calls."""
    package, copies = f":p{method.package}", set[tuple[str, str]]()
    for number in range(STATEMENTS):
        name, field = f"{method}i{number}", f"{package}f{rng.randrange(FIELDS)}"
        first, second, third = (f"{method}v{local}" for local in rng.sample(range(LOCALS), 3))
        (kind,) = rng.choices(["new", "copy", "load", "store", "call"], [3, 6, 3, 2, 4])
        if kind == "new":
            yield method.allocation(name, first, f"{package}c{rng.randrange(CLASSES)}")
        elif kind == "load":
            yield f"{name} :loadsFrom {first} ; :field {field} ; :into {second} ."
        elif kind == "store":
            yield f"{name} :storesTo {first} ; :field {field} ; :value {second} ."
        elif kind == "call":
            yield method.call(name, first, f"{package}s{rng.randrange(SIGNATURES)}", second) + f" ; :result {third} ."
        elif (first, second) not in copies:
            copies.add((first, second))
            yield f"{first} :copies {second} ."


def entry(package: int) -> str:
    """The parent of a package makes an object of each of its classes, and calls their first method."""
    caller, lines = Method((package - 1) // CHILDREN if package else -1, 0, 0), []
    name = f":p{package}entry"
    for owner in range(CLASSES):
        lines.append(caller.allocation(f"{name}{owner}", f"{name}Object", f":p{package}c{owner}"))
    lines.append(caller.call(name, f"{name}Object", f":p{package}s0", f"{caller}v3") + " .\n")
    return "\n".join(lines)


def program(request: Request) -> None:
    packages = range(request.size)
    methods = [
        Method(package, owner, signature)
        for package in packages
        for owner in range(CLASSES)
        for signature in range(SIGNATURES)
    ]
    base = [f"{Method(-1, 0, 0)} a :Main .\n", *map(entry, packages), *(method.declaration() for method in methods)]
    parts = [statement for method in methods for statement in statements(method, request.rng)]
    request.rng.shuffle(parts)
    write_sliding_window(request, "http://example.org/program#", "".join(base), parts)
    copy_rules("points-to", request.folder)
