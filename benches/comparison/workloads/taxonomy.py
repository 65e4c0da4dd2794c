"""A deep chain of classes, as data and as rules."""

from workloads.folder import RDFS, Request, copy_rules


def taxonomy(request: Request) -> None:
    """One individual at the foot of a class chain as deep as the size, with two side classes a level."""
    with open(request.folder / "data.ttl", "w") as file:
        file.write(f"@prefix : <http://example.org/taxonomy#> .\n{RDFS}:one a :N0 .\n")
        file.writelines(f":N{i} rdfs:subClassOf :N{i + 1}, :I{i + 1}, :J{i + 1} .\n" for i in range(request.size))
    copy_rules("taxonomy", request.folder)


def many_rules(request: Request) -> None:
    """The same chain, written as one rule per level."""
    prefix = "@prefix : <http://example.org/taxonomy#> .\n"
    (request.folder / "data.ttl").write_text(prefix + ":one a :N0 .\n")
    with open(request.folder / "rules.n3", "w") as file:
        file.write(prefix)
        file.writelines(
            f"{{ ?x a :N{i} }} => {{ ?x a :N{i + 1}, :I{i + 1}, :J{i + 1} }} .\n" for i in range(request.size)
        )
