"""Writes the table of FHIR's types from HL7's StructureDefinitions.

Usage, with the newest release first:

    npm pack hl7.fhir.r5.core@5.0.0 hl7.fhir.r4b.core@4.3.0 hl7.fhir.r4.examples@4.0.1
    python3 generate.py hl7.fhir.r5.core-5.0.0.tgz hl7.fhir.r4b.core-4.3.0.tgz \
        hl7.fhir.r4.examples-4.0.1.tgz > types.txt
"""

import json
import sys
import tarfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

HEADER = """\
# The types of FHIR R5, R4B and R4, written by generate.py. Do not edit.
# They come from the StructureDefinitions of HL7 FHIR, which Health Level Seven International publishes under CC0 1.0.
# HL7 and FHIR are its registered trademarks.
#
# A line is TYPE:BASE and then each ELEMENT=FORM|FORM. The forms are those of all releases, the newest first.
# A form is a type, where @ is the element's own nested type. (A,B) lists what it may refer to, and * makes it repeat.\
"""

ROOTS = {"Element": "", "BackboneElement": "Element", "Resource": "", "DomainResource": "Resource"}
FHIR_TYPE = "http://hl7.org/fhir/StructureDefinition/structuredefinition-fhir-type"

Json = dict[str, Any]


@dataclass
class Type:
    """A resource, a data type or a nested element."""

    base: str
    # For each element, the targets of each form. A form is a type and whether it repeats.
    elements: dict[str, dict[tuple[str, bool], set[str]]] = field(default_factory=dict)


def definitions(archive: str) -> Iterator[Json]:
    """The definitions of a package that introduce a type, as opposed to a profile of one."""
    with tarfile.open(archive) as package:
        for member in package:
            if member.name.startswith("package/StructureDefinition-") and (file := package.extractfile(member)):
                found = json.load(file)
                is_type = found["kind"] in ("resource", "complex-type") and found.get("derivation") != "constraint"
                if is_type and (not found["abstract"] or found["type"] in ROOTS):
                    yield found


def base_of(definition: Json) -> str:
    """The nearest of the ROOTS that a type inherits from."""
    name: str = definition["type"]
    has = {element["path"].removeprefix(name + ".") for element in definition["snapshot"]["element"]}
    if name in ROOTS:
        return ROOTS[name]
    if definition["kind"] == "resource":
        return "DomainResource" if "contained" in has else "Resource"
    return "BackboneElement" if "modifierExtension" in has else "Element"


def forms(element: Json) -> Iterator[tuple[str, set[str]]]:
    """The types of an element, each with the resources that it may refer to."""
    if "contentReference" in element:
        yield element["contentReference"].split("#")[1], set()
    for given in element.get("type", []):
        code = given["code"]
        for extension in given.get("extension", []):
            if extension["url"] == FHIR_TYPE:
                code = extension.get("valueUrl") or extension["valueUri"]
        targets = {profile.rsplit("/", 1)[1] for profile in given.get("targetProfile", ["/Resource"])}
        yield code, targets if code in ("Reference", "CodeableReference") else set()


def add(types: dict[str, Type], definition: Json) -> None:
    """Merges one release's definition into the types."""
    types.setdefault(definition["type"], Type(base_of(definition)))
    for element in definition["snapshot"]["element"][1:]:
        owner, name = element["path"].rsplit(".", 1)
        origin = element["base"]["path"].split(".")[0]
        if origin != owner and (origin in ROOTS or origin == "BackboneType"):
            continue
        for code, targets in forms(element):
            if code in ("Element", "BackboneElement"):
                types.setdefault(element["path"], Type(code))
                code = "@"
            known = types[owner].elements.setdefault(name, {})
            known.setdefault((code, element["max"] != "1"), set()).update(targets)


def spell(code: str, repeats: bool, targets: set[str]) -> str:
    """One form of an element."""
    restriction = "(" + ",".join(sorted(targets)) + ")" if targets and "Resource" not in targets else ""
    return code + restriction + "*" * repeats


def main() -> None:
    """Prints the table for the packages that the arguments name."""
    types: dict[str, Type] = {}
    for archive in sys.argv[1:]:
        for definition in definitions(archive):
            add(types, definition)
    print(HEADER)
    for name, found in sorted(types.items()):
        elements = (
            element + "=" + "|".join(spell(*form, targets) for form, targets in known.items())
            for element, known in found.elements.items()
        )
        print(f"{name}:{found.base}", *elements)


if __name__ == "__main__":
    main()
