"""The examples of the manual run, and the docstrings are complete."""

import doctest
import inspect
import re
from pathlib import Path

import pytest

import n3flow


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "python/README.md"])
def test_the_examples_of_a_page_run(page: str, capsys: pytest.CaptureFixture[str]) -> None:
    text = (Path(__file__).parents[2] / page).read_text(encoding="utf-8")
    exec("".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), {})
    assert "+ :kim a :Ill ." in capsys.readouterr().out


def test_the_example_of_the_package_holds() -> None:
    outcome = doctest.testmod(n3flow)
    assert outcome.attempted > 0
    assert outcome.failed == 0


def test_everything_public_is_documented() -> None:
    for name in set(n3flow.__all__) - {"__version__"}:
        exported = getattr(n3flow, name)
        assert inspect.getdoc(exported), name
        for method, value in inspect.getmembers(
            exported, lambda it: inspect.isfunction(it) or isinstance(it, property)
        ):
            assert method.startswith("_") or inspect.getdoc(value), f"{name}.{method}"
