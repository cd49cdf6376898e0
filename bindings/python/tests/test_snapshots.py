import os
from pathlib import Path

import pytest

TEST = """
from cachetools import TTLCache

def cache(emit):
    held = TTLCache(10, ttl={ttl})
    return {{"put": lambda: held.update(a="hit"), "get": lambda: held.get("a", "miss")}}

def test_cache(timed):
    timed.snapshot(cache, effort=0.1, max_count=0, {options})
"""


@pytest.fixture
def run(pytester):
    def run(*arguments, ttl=30, options=""):
        pytester.makepyfile(test_it=TEST.format(ttl=ttl, options=options))
        return pytester.runpytest_subprocess("-p", "no:cacheprovider", *arguments)

    return run


@pytest.fixture
def file(pytester):
    return pytester.path / "test_it.test_cache.ta"


def test_a_snapshot_is_written_tested_and_updated(run, file):
    run().assert_outcomes(passed=1)
    written = file.read_text()
    assert ">= 30 s" in written
    run().assert_outcomes(passed=1)

    changed = run(ttl=29.999)
    changed.assert_outcomes(failed=1)
    changed.stdout.fnmatch_lines(["*put/@0 get/*", "*--timed-update*"])
    assert file.read_text() == written

    run("--timed-update", ttl=29.999).assert_outcomes(passed=1)
    assert ">= 29999 ms" in file.read_text()


def test_in_ci_a_missing_snapshot_fails_unless_it_is_asked_for(run, file, monkeypatch):
    monkeypatch.setenv("CI", "true")
    run().stdout.fnmatch_lines(["*test_it.test_cache.ta is missing*", "*1 failed*"])
    assert not file.exists()
    monkeypatch.setenv("TA_UPDATE", "1")
    run().assert_outcomes(passed=1)
    assert file.exists()


def test_a_damaged_snapshot_is_named_and_an_unfinished_model_does_not_replace_it(run, file):
    file.write_text("<<<<<<< HEAD")
    run().stdout.fnmatch_lines(["E*test_it.test_cache.ta*", "*1 failed*"])
    run("--timed-update", options="outputs=['never']").stdout.fnmatch_lines(["*was not written*"])
    assert file.read_text() == "<<<<<<< HEAD"


def test_each_snapshot_has_a_file_of_its_own(pytester):
    pytester.makepyfile(
        test_it="""
        import pytest

        class TestIt:
            @pytest.mark.parametrize("name", ["../a", "..?a"])
            def test_two(self, timed, name):
                for reply in "xy":
                    timed.snapshot(lambda emit: {name: lambda: reply}, effort=0.01, max_count=0)
        """
    )
    pytester.runpytest_subprocess().assert_outcomes(passed=2)
    assert len({it.read_text() for it in pytester.path.glob("test_it.TestIt.test_two*.ta")}) == 4


@pytest.mark.skipif("CACHETOOLS_VERSIONS" not in os.environ, reason="needs .ci/check-bindings")
def test_a_snapshot_tells_cachetools_4_from_5(run, monkeypatch):
    """Since 5.0.0 an entry is gone at the very end of its time: tkem/cachetools#221."""
    versions = Path(os.environ["CACHETOOLS_VERSIONS"])
    monkeypatch.setenv("PYTHONPATH", str(versions / "4.2.4"), prepend=os.pathsep)
    run().assert_outcomes(passed=1)
    run().assert_outcomes(passed=1)
    monkeypatch.setenv("PYTHONPATH", str(versions / "5.0.0"), prepend=os.pathsep)
    run().stdout.fnmatch_lines(["*put/@0 get/*@30000*", "*1 failed*"])
