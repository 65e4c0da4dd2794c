"""The alerts of examples/ward, found in FHIR JSON without n3flow. It shares no code or table with the rules."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from typing import Any

Resource = dict[str, Any]
Code = tuple[str, str]
# The kind, and the ids of the patient and the resources concerned.
Alert = tuple[str, ...]

RXNORM = "http://www.nlm.nih.gov/research/umls/rxnorm"
SNOMED = "http://snomed.info/sct"
LOINC = "http://loinc.org"
UCUM = "http://unitsofmeasure.org"


def codes(system: str, listed: str) -> set[Code]:
    return {(system, code) for code in listed.split()}


DRUGS = {
    "penicillin": codes(RXNORM, "723 308182 308191 308192 562251 617993 7984 834061 834102 7980 70618")
    | codes(SNOMED, "372687004 294505008 764146007 373270004 91936005"),
    "nsaid": codes(RXNORM, "1191 243670 5640 197805 198405 206905 310965 7258 198014 849574")
    | codes(SNOMED, "387458008 293586001 372665008"),
    "warfarin": codes(RXNORM, "11289 855332"),
    "digoxin": codes(RXNORM, "3407 197604"),
    "verapamil": codes(RXNORM, "11170 897718"),
}
INTERACTIONS = [("warfarin", "nsaid"), ("digoxin", "verapamil")]
DIABETES = codes(SNOMED, "73211009 44054006 46635009")
HBA1C = codes(LOINC, "4548-4 17856-6 59261-8")
POTASSIUM = codes(LOINC, "2823-3 6298-4")
TEMPERATURE = codes(LOINC, "8310-5 8331-1")
# For each unit, the factor and then the offset that lead to the unit of the rules.
TO_CELSIUS: dict[str, Any] = {
    "Cel": (1, 0),
    "[degF]": (Fraction(5, 9), Fraction(-160, 9)),
    "K": (1, Fraction("-273.15")),
}
TO_MILLIMOLAR: dict[str, Any] = {"mmol/L": (1, 0), "meq/L": (1, 0), "umol/L": (Fraction(1, 1000), 0)}


def codings(concept: Resource) -> set[Code]:
    return {(coding.get("system"), coding.get("code")) for coding in concept.get("coding", [])}


def states(resource: Resource, element: str) -> set[str]:
    return {code for _, code in codings(resource.get(element, {}))}


def last_segment(reference: str) -> str:
    return reference.replace(":", "/").rsplit("/", 1)[-1]


def interval(text: str) -> tuple[datetime, datetime]:
    """A time as its start and its end, which are the same unless it is a year, a month or a day."""
    if "T" in text:
        instant = datetime.fromisoformat(text.replace("Z", "+00:00"))
        return instant, instant
    fields = [int(field) for field in text.split("-")]
    year, month, day = [*fields, 1, 1][:3]
    start = datetime(year, month, day, tzinfo=UTC)
    if len(fields) == 3:
        return start, start + timedelta(days=1)
    return start, start.replace(year=year + 1, month=1) if len(fields) == 1 or month == 12 else start.replace(
        month=month + 1
    )


def is_after(one: str, other: str) -> bool:
    (start, _), (other_start, other_end) = interval(one), interval(other)
    return other_start < start and other_end <= start


def time_of(observation: Resource) -> str | None:
    period = observation.get("effectivePeriod", {})
    times = [
        observation.get("effectiveDateTime"),
        observation.get("effectiveInstant"),
        *map(period.get, ["start", "end"]),
    ]
    return next((time for time in [*times, observation.get("issued")] if time), None)


def value_in(observation: Resource, units: dict[str, Any]) -> Fraction | None:
    quantity = observation.get("valueQuantity", {})
    if quantity.get("system") != UCUM or quantity.get("code") not in units or "value" not in quantity:
        return None
    factor, offset = units[quantity["code"]]
    return Fraction(Fraction(str(quantity["value"])) * factor + offset)


def is_at_least(observation: Resource, units: dict[str, Any], limit: Fraction) -> bool:
    value = value_in(observation, units)
    return value is not None and value >= limit and "<" not in observation["valueQuantity"].get("comparator", "")


def drug_codes(order: Resource, medications: dict[str, Resource]) -> set[Code]:
    concept = order.get("medicationCodeableConcept") or order.get("medication", {}).get("concept", {})
    reference = (order.get("medicationReference") or order.get("medication", {}).get("reference", {})).get(
        "reference", ""
    )
    contained = {"#" + resource["id"]: resource for resource in order.get("contained", [])}
    drug = contained.get(reference) or medications.get(last_segment(reference), {})
    return codings(concept) | (set() if drug.get("status") == "entered-in-error" else codings(drug.get("code", {})))


def clinical_states(resource: Resource) -> set[str]:
    return (
        set()
        if "refuted" in states(resource, "verificationStatus")
        else states(resource, "clinicalStatus") or {"unknown"}
    )


def drug_alerts(record: dict[str, list[Resource]], medications: dict[str, Resource]) -> Iterator[Alert]:
    taken = {
        name: [
            order["id"]
            for order in record["MedicationRequest"] + record["MedicationStatement"]
            if order["status"] in ("active", "draft", "recorded")
            and not order.get("doNotPerform")
            and drug_codes(order, medications) & known
        ]
        for name, known in DRUGS.items()
    }
    for allergy in record["AllergyIntolerance"]:
        concepts = [
            allergy.get("code", {}),
            *(reaction.get("substance", {}) for reaction in allergy.get("reaction", [])),
        ]
        substances = {code for concept in concepts for code in codings(concept)}
        for name, known in DRUGS.items():
            if clinical_states(allergy) & {"active", "unknown"} and substances & known:
                yield from (("allergyAlert", order, allergy["id"]) for order in taken[name])
    for one, other in INTERACTIONS:
        yield from (("interactionAlert", first, second) for first in taken[one] for second in taken[other])


def result_alerts(record: dict[str, list[Resource]], now: str) -> Iterator[Alert]:
    def results(test: set[Code]) -> list[tuple[Resource, str]]:
        return [
            (result, time)
            for result in record["Observation"]
            if result["status"] in ("preliminary", "final", "amended", "corrected")
            and codings(result["code"]) & test
            and any(element.startswith("value") for element in result)
            and (time := time_of(result))
        ]

    potassium = [(result, time) for result, time in results(POTASSIUM) if value_in(result, TO_MILLIMOLAR) is not None]
    for result, time in potassium:
        if is_at_least(result, TO_MILLIMOLAR, Fraction("5.5")) and not any(is_after(it, time) for _, it in potassium):
            yield "highPotassium", result["id"]

    since = (interval(now)[0] - timedelta(days=180)).isoformat()
    current = {"active", "recurrence", "relapse", "unknown"}
    has_diabetes = any(
        codings(it.get("code", {})) & DIABETES and clinical_states(it) & current for it in record["Condition"]
    )
    if has_diabetes and not any(is_after(time, since) for _, time in results(HBA1C)):
        yield ("overdue",)

    fevers = {
        result["id"]: interval(time)[0].replace(microsecond=0)
        for result, time in results(TEMPERATURE)
        if is_at_least(result, TO_CELSIUS, Fraction(38)) and len(time) >= len("2000-01-01")
    }
    for reading, end in fevers.items():
        if sum(end - timedelta(days=1) < at <= end for at in fevers.values()) >= 3:
            yield "thirdFever", reading


def alerts(resources: Iterable[Resource], now: str) -> set[Alert]:
    records: dict[str, dict[str, list[Resource]]] = defaultdict(lambda: defaultdict(list))
    medications, deceased = {}, set()
    for resource in resources:
        kind, subject = resource["resourceType"], resource.get("subject") or resource.get("patient") or {}
        if kind == "Medication":
            medications[resource["id"]] = resource
        elif kind == "Patient" and (resource.get("deceasedDateTime") or resource.get("deceasedBoolean")):
            deceased.add(resource["id"])
        elif "reference" in subject and "entered-in-error" not in {
            resource.get("status"),
            *states(resource, "verificationStatus"),
        }:
            records[last_segment(subject["reference"])][kind].append(resource)

    found: set[Alert] = set()
    for patient, record in records.items():
        if patient not in deceased:
            found |= {
                (kind, patient, *ids) for kind, *ids in [*drug_alerts(record, medications), *result_alerts(record, now)]
            }
        for result in record["Observation"]:
            for test, units in [(POTASSIUM, TO_MILLIMOLAR), (TEMPERATURE, TO_CELSIUS)]:
                has_value = any(element.startswith("value") for element in result)
                if codings(result["code"]) & test and has_value and value_in(result, units) is None:
                    found.add(("unconvertible", result["id"]))
    return found
