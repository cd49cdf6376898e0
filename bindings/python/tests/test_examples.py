"""The examples, against the models beside them, which follow each library's source."""

import os
import re
import runpy
from pathlib import Path

import pytest

import ta_learn
from ta_learn._learning import find_difference

PACKAGE = Path(__file__).parents[1]
QUICK = {"effort": 0.1, "max_count": 0}


@pytest.fixture(params=sorted(PACKAGE.glob("examples/*.py")), ids=lambda path: path.stem)
def example(request, monkeypatch):
    """The system, its options and the file of its true model."""
    calls = []
    with monkeypatch.context() as patches:
        patches.setattr(ta_learn, "learn", lambda system, **it: calls.append((system, it)))
        runpy.run_path(request.param)
    return *calls[0], request.param.with_suffix(".ta")


def test_the_library_behaves_as_its_source_says(example):
    system, options, expected = example
    assert find_difference(expected, system, options | QUICK) is None


@pytest.mark.skipif(not os.environ.get("TA_SLOW_TESTS"), reason="needs TA_SLOW_TESTS=1")
def test_the_learned_model_is_equivalent(example):
    system, options, expected = example
    assert ta_learn.learn(system, **options).diff(expected) == []


def test_the_manual(pytester):
    manual = (PACKAGE / "../../docs/python.md").read_text(encoding="utf-8")
    pytester.makepyfile(test_manual=re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1])
    pytester.makeconftest(
        f"""
        from ta_learn import _learning
        prepare = _learning._prepare
        _learning._prepare = lambda system, options: prepare(system, options | {QUICK})
        """
    )
    pytester.runpytest_subprocess().assert_outcomes(passed=1)
    assert (pytester.path / "test_manual.test_cache.ta").exists()


def test_the_readme(monkeypatch, capsys, tmp_path):
    readme = (PACKAGE / "../../README.md").read_text(encoding="utf-8")
    learn = ta_learn.learn
    monkeypatch.setattr(ta_learn, "learn", lambda system, **it: learn(system, **it, **QUICK))
    script = tmp_path / "readme.py"
    script.write_text(re.search(r"```python\n(.*?)```", readme, re.DOTALL)[1], encoding="utf-8")
    runpy.run_path(script)
    assert "24 h" in capsys.readouterr().out
