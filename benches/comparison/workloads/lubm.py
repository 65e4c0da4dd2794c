"""Universities, after the profile of the Lehigh University Benchmark (Guo, Pan and Heflin, 2005).

The size is the number of universities, and a change is a student who enrols or leaves. The proportions are those of the
profile, but the random numbers are not those of its generator, so counts differ a little from published ones.
"""

import random
from collections.abc import Iterator
from dataclasses import dataclass, field

from workloads.folder import RULES, Request, copy_rules, write_sliding_window

NAMESPACE = "http://example.org/university#"
INDIVIDUALS = "http://lubm.example/"
#: For each rank, the least and the most members in a department, and the least and the most publications of each.
RANKS = {
    "FullProfessor": ((7, 10), (15, 20)),
    "AssociateProfessor": ((10, 14), (10, 18)),
    "AssistantProfessor": ((8, 11), (5, 10)),
    "Lecturer": ((5, 7), (0, 5)),
}
#: Degrees come from this many universities, however many are generated.
KNOWN_UNIVERSITIES = 1_000


def university(number: int) -> str:
    return f"<{INDIVIDUALS}University{number}>"


@dataclass
class Department:
    """Describes one department. Its staff comes first, since students refer to their courses and publications."""

    school: int
    number: int
    rng: random.Random
    #: The individuals that have been described, by class.
    members: dict[str, list[str]] = field(default_factory=dict)

    @property
    def path(self) -> str:
        return f"{INDIVIDUALS}University{self.school}/Department{self.number}"

    def create(self, kind: str) -> tuple[str, str]:
        """A new individual, and the start of its description."""
        others = self.members.setdefault(kind, [])
        name = f"{kind}{len(others)}"
        others.append(iri := f"<{self.path}/{name}>")
        text = f'{iri} a :{kind} ; :name "{name}"'
        if kind in RANKS or kind.endswith("Student"):
            text += f' ; :emailAddress "{name}@department{self.number}.university{self.school}.example"'
            text += ' ; :telephone "xxx-xxx-xxxx"'
        return iri, text

    def some(self, kind: str, least: int, most: int) -> list[str]:
        return self.rng.sample(self.members[kind], self.rng.randint(least, most))

    def degree(self, level: str) -> str:
        return f" ; :{level}DegreeFrom {university(self.rng.randrange(KNOWN_UNIVERSITIES))}"

    def staff(self) -> Iterator[str]:
        rng = self.rng
        yield f'<{self.path}> a :Department ; :name "Department{self.number}" .'
        yield f"<{self.path}> :subOrganizationOf {university(self.school)} ."
        for group in range(rng.randint(10, 20)):
            yield f"<{self.path}/ResearchGroup{group}> a :ResearchGroup ; :subOrganizationOf <{self.path}> ."
        for rank, (headcount, publications) in RANKS.items():
            for _ in range(rng.randint(*headcount)):
                person, text = self.create(rank)
                text += "".join(map(self.degree, ["undergraduate", "masters", "doctoral"]))
                if rank != "Lecturer":
                    text += f' ; :researchInterest "Research{rng.randrange(30)}"'
                for kind in ["Course"] * rng.randint(1, 2) + ["GraduateCourse"] * rng.randint(1, 2):
                    course, description = self.create(kind)
                    text += f" ; :teacherOf {course}"
                    yield description + " ."
                yield f"{text} ; :worksFor <{self.path}> ."
                for _ in range(rng.randint(*publications)):
                    yield f"{self.create('Publication')[1]} ; :publicationAuthor {person} ."
        yield f"{rng.choice(self.members['FullProfessor'])} :headOf <{self.path}> ."

    def students(self) -> Iterator[str]:
        rng = self.rng
        professors = [person for rank in RANKS if rank != "Lecturer" for person in self.members[rank]]
        faculty = len(professors) + len(self.members["Lecturer"])
        for _ in range(rng.randint(8 * faculty, 14 * faculty)):
            text = f"{self.create('UndergraduateStudent')[1]} ; :memberOf <{self.path}>"
            text += f" ; :takesCourse {', '.join(self.some('Course', 2, 4))}"
            yield text + (f" ; :advisor {rng.choice(professors)} ." if rng.randrange(5) == 0 else " .")
        graduates = rng.randint(3 * faculty, 4 * faculty)
        assisted = self.some("Course", graduates // 5, min(graduates // 4, len(self.members["Course"])))
        researchers = rng.randint(graduates // 4, graduates // 3)
        for number in range(graduates):
            student, text = self.create("GraduateStudent")
            text += f" ; :memberOf <{self.path}> ; :takesCourse {', '.join(self.some('GraduateCourse', 1, 3))}"
            text += f"{self.degree('undergraduate')} ; :advisor {rng.choice(professors)}"
            if number < len(assisted):
                text += f" ; a :TeachingAssistant ; :teachingAssistantOf {assisted[number]}"
            elif number < len(assisted) + researchers:
                text += " ; a :ResearchAssistant"
            yield (
                text
                + " ."
                + "".join(f" {paper} :publicationAuthor {student} ." for paper in self.some("Publication", 0, 5))
            )


def universities(request: Request) -> None:
    base = [(RULES / "university-ontology.ttl").read_text()]
    base += [f"{university(number)} a :University ." for number in range(max(KNOWN_UNIVERSITIES, request.size))]
    students: list[str] = []
    for school in range(request.size):
        base.append(f'{university(school)} :name "University{school}" .')
        for number in range(request.rng.randint(15, 25)):
            department = Department(school, number, request.rng)
            base += department.staff()
            students += department.students()
    request.rng.shuffle(students)
    write_sliding_window(request, NAMESPACE, "\n".join(base) + "\n", students)
    copy_rules("lubm", request.folder)
