"""A pytest plugin that finds the tests whose every query other tests send to PostgreSQL too.

`make repeated-queries` runs all of them and writes the list. `--skip-repeated-queries` leaves out those that are on it.
A new test is not on the list, so it runs on both databases.
"""

import inspect
import re
from collections import Counter
from pathlib import Path

import psycopg
import pytest

LIST = Path(__file__).with_suffix(".txt")
LONG_STORIES = (
    *("test_faults", "test_sample_desk", "test_without_wallets", "test_week", "test_old_files", "test_overview"),
    *("test_own_records", "test_dishonest_operator", "test_misses", "test_own_entries"),
)
"""Files whose tests take long, and whose desks have other tests on PostgreSQL. They are left out with the list."""
LEAST_SECONDS = 0.5
BEYOND_THE_QUERIES = re.compile(
    r"Thread|Barrier|together|Server|muhur\(|subprocess|backup|search|\\x00|\\0|\d ?\*\* ?\d|@given"
)
"""A test may depend on locks, another process, collation or a column's range. Its queries would not show that."""
_LISTS_OF_VALUES = re.compile(r"%\(\w+\)s(::[\w ]+)?|[, ()]|\d+")

_ran = {}


def pytest_addoption(parser):
    parser.addoption("--list-repeated-queries", action="store_true")
    parser.addoption("--skip-repeated-queries", action="store_true")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--skip-repeated-queries"):
        listed = set(LIST.read_text().splitlines())
        items[:] = [item for item in items if _name(item.nodeid) not in listed and item.path.stem not in LONG_STORIES]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    if not item.config.getoption("--list-repeated-queries"):
        return (yield)
    sent = set()

    def noting(send):
        def send_and_note(cursor, query, *arguments, **options):
            sent.add(_LISTS_OF_VALUES.sub("", str(query)))
            return send(cursor, query, *arguments, **options)

        return send_and_note

    with pytest.MonkeyPatch.context() as patch:
        for name in ("execute", "executemany"):
            patch.setattr(psycopg.Cursor, name, noting(getattr(psycopg.Cursor, name)))
        try:
            return (yield)
        finally:
            may_go = "world" in item.fixturenames and not BEYOND_THE_QUERIES.search(inspect.getsource(item.function))
            item.user_properties.append(("queries", (may_go, sorted(sent))))


def pytest_runtest_logreport(report):
    if report.when == "call" and (noted := dict(report.user_properties).get("queries")):
        _ran[_name(report.nodeid)] = (report.duration, noted[0] and report.duration >= LEAST_SECONDS, set(noted[1]))


def pytest_sessionfinish(session, exitstatus):
    """The slowest test goes first, as long as each of its queries is left in another."""
    if not _ran or exitstatus == pytest.ExitCode.INTERRUPTED or hasattr(session.config, "workerinput"):
        return
    senders = Counter(query for _, _, queries in _ran.values() for query in queries)
    repeated = []
    for name, (_, may_go, queries) in sorted(_ran.items(), key=lambda ran: -ran[1][0]):
        if may_go and all(senders[query] > 1 for query in queries):
            senders.subtract(queries)
            repeated.append(name)
    LIST.write_text("".join(f"{name}\n" for name in sorted(repeated)))


def _name(node_id):
    """Without the group that xdist appends."""
    return re.sub(r"@\w+$", "", node_id)
