"""Changes real records at random, so that every alert fires somewhere and nearly fires elsewhere."""

from __future__ import annotations

import copy
from datetime import datetime, timedelta, timezone
from random import Random

from alerts import DIABETES, DRUGS, HBA1C, POTASSIUM, TEMPERATURE, UCUM, Code, Resource

KNOWN_DRUGS = sorted(code for known in DRUGS.values() for code in known)
TEMPERATURES = [
    (38, "Cel"),
    (37.9, "Cel"),
    (39.5, "Cel"),
    (100.4, "[degF]"),
    (100.39, "[degF]"),
    (98.6, "[degF]"),
    (311.15, "K"),
]
POTASSIUMS = [
    (5.5, "mmol/L"),
    (5.49, "mmol/L"),
    (6.8, "meq/L"),
    (4.1, "meq/L"),
    (5500, "umol/L"),
    (24, "mg/dL"),
    (7, "mEq/L"),
]


def concept(random: Random, choices: list[Code]) -> Resource:
    """One or two of the codes, perhaps after a local one. Some have the right code in the wrong system."""
    chosen = random.sample(choices, random.choice([1, 1, 2]))
    coding = [
        {"system": system if random.random() < 0.95 else "urn:example:other", "code": code} for system, code in chosen
    ]
    return {"coding": [{"system": "urn:example:local", "code": "1"}] * random.randint(0, 1) + coding}


def set_states(random: Random, resource: Resource) -> None:
    for element, choices in [
        ("clinicalStatus", ["active", "active", "inactive", "resolved", None]),
        ("verificationStatus", ["confirmed", "unconfirmed", "refuted", "entered-in-error", None]),
    ]:
        resource.pop(element, None)
        if code := random.choice(choices):
            resource[element] = {"coding": [{"system": "urn:example:status", "code": code}]}


def set_drug(random: Random, order: Resource) -> list[Resource]:
    """Returns the Medication that the order refers to, unless that is contained."""
    order.pop("medicationCodeableConcept", None)
    order["status"] = random.choice(["active", "active", "active", "draft", "stopped", "on-hold", "entered-in-error"])
    drug = {"resourceType": "Medication", "id": "drug-" + order["id"], "code": concept(random, KNOWN_DRUGS)}
    form = random.choice(["concept", "contained", "separate"])
    reference = {"reference": f"{'#' if form == 'contained' else 'Medication/'}{drug['id']}"}
    if random.random() < 0.3:
        for element in set(order) - {"resourceType", "id", "status", "intent", "subject", "authoredOn"}:
            del order[element]
        order["medication"] = {"concept": drug["code"]} if form == "concept" else {"reference": reference}
    else:
        order.update(
            {"medicationCodeableConcept": drug["code"]} if form == "concept" else {"medicationReference": reference}
        )
    if random.random() < 0.1:
        order["doNotPerform"] = True
    if form == "contained":
        order["contained"] = [drug]
    return [drug] if form == "separate" else []


def result(random: Random, test: set[Code], reading: tuple[float, str], time: datetime) -> Resource:
    quantity: Resource = {"value": reading[0], "unit": reading[1], "system": UCUM, "code": reading[1]}
    quantity |= random.choice([{}] * 12 + [{"comparator": ">"}, {"comparator": "<"}, {"system": "urn:example:units"}])
    if random.random() < 0.05:
        del quantity["code"], quantity["system"]
    text = time.astimezone(timezone(timedelta(hours=random.choice([-8, 0, 1, 5.5, 13])))).isoformat()
    times: list[Resource] = [{"effectiveDateTime": text}] * 8 + [
        {"effectiveDateTime": text[:end]} for end in (4, 7, 10, 10)
    ]
    times += [
        {"effectiveInstant": text},
        {"effectivePeriod": {"start": text}},
        {"effectivePeriod": {"end": text}},
        {"issued": text},
    ]
    return {
        "resourceType": "Observation",
        "status": random.choice(["final"] * 6 + ["preliminary", "corrected", "cancelled", "entered-in-error"]),
        "code": concept(random, sorted(test)),
        "valueQuantity": quantity,
        **random.choice(times),
    }


def additions(random: Random, patient: str, now: datetime) -> list[Resource]:
    def hours_ago(least: int, steps: int) -> datetime:
        # Times on a coarse grid are often equal, or exactly a day apart.
        return now - timedelta(hours=least + 6 * random.randrange(steps))

    added = [result(random, TEMPERATURE, random.choice(TEMPERATURES), hours_ago(0, 10)) for _ in range(12)]
    added += [result(random, POTASSIUM, random.choice(POTASSIUMS), hours_ago(0, 4)) for _ in range(4)]
    added.append(result(random, HBA1C, random.choice([(7.1, "%"), (53, "mmol/mol")]), hours_ago(179 * 24, 8)))
    added.append({"resourceType": "Condition", "code": concept(random, sorted(DIABETES))})
    added += [{"resourceType": "AllergyIntolerance", "code": concept(random, KNOWN_DRUGS)} for _ in range(2)]
    for number, resource in enumerate(added):
        element = "patient" if resource["resourceType"] == "AllergyIntolerance" else "subject"
        resource |= {"id": f"{patient}-{number}", element: {"reference": f"Patient/{patient}"}}
        if resource["resourceType"] != "Observation":
            set_states(random, resource)
    return added


def mutated(resources: list[Resource], seed: int, now: str) -> list[Resource]:
    random, changed = Random(seed), copy.deepcopy(resources)
    for resource in list(changed):
        if resource["resourceType"] == "MedicationRequest" and (
            resource["status"] == "active" or random.random() < 0.03
        ):
            changed += set_drug(random, resource)
        elif resource["resourceType"] in ("AllergyIntolerance", "Condition") and random.random() < 0.5:
            set_states(random, resource)
        elif resource["resourceType"] == "Patient":
            changed += additions(random, resource["id"], datetime.fromisoformat(now))
    return changed
