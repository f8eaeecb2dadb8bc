import pytest
from sqlalchemy import select

from muhur.base.database import paging
from muhur.core.people import service as people
from muhur.core.people.models import Person


def pages(read):
    cursor, found = None, []
    while (page := read(cursor)).next:
        found.append(page.items)
        cursor = int(page.next)
    return [*found, page.items]


def add_people(world, names):
    with world.db.write() as session:
        for name in names:
            people.create(session, name)


@pytest.mark.parametrize(
    ("letters", "expected"), [("", [""]), ("ab", ["ab"]), ("abcd", ["ab", "cd"]), ("abcde", ["ab", "cd", "e"])]
)
def test_a_list_is_paged_whole_and_has_no_empty_last_page(letters, expected):
    assert ["".join(page) for page in pages(lambda cursor: paging.of_list(letters, cursor or 0, 2))] == expected


def test_a_query_is_paged_in_its_own_order(world):
    add_people(world, "dbca")
    with world.db.read() as session:
        query = select(Person.name).order_by(Person.name)
        assert pages(lambda cursor: paging.in_order(session, query, cursor, 2)) == [["a", "b"], ["c", "d"]]


def test_rows_that_arrive_meanwhile_do_not_shift_the_newest_first(world):
    add_people(world, "abcd")

    def read(cursor):
        with world.db.read() as session:
            page = paging.newest_first(session, Person, select(Person), cursor, 2)
        add_people(world, [f"after {cursor}"])
        return page

    assert [[person.name for person in page] for page in pages(read)] == [["d", "c"], ["b", "a"]]
