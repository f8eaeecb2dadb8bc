from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any, Literal
from urllib.parse import urlencode

from fastapi import Depends, Query, Request, Response

from muhur.base import days, typed
from muhur.base.database.paging import of_list
from muhur.base.refusals import NotFound
from muhur.core.access.guards import Clerk, RecordReader
from muhur.core.tables import exports
from muhur.core.web.context import Code, DaysOf, Field, PlatformOf, Skip, page_router
from muhur.core.web.rendering import phrasing, redirect, render
from muhur.desks.water.homes import districts
from muhur.desks.water.overview import figures, reminding
from muhur.desks.water.overview.figures import FIGURES, Figure
from muhur.desks.water.overview.lists import Lists
from muhur_oracle.tables import Column

router = page_router("/staff/water")

PAGE = "/app/staff/water"
_WHOSE = ("subscriber", "name")


def _lists(platform: PlatformOf, _staff: RecordReader, asked: DaysOf, district: str = "") -> Iterator[Lists]:
    """By default, this month so far."""
    until = asked.until or max(days.today(asked.zone), asked.since or days.EARLIEST)
    span = replace(asked, since=asked.since or until.replace(day=1), until=until)
    with platform.db.read() as session:
        yield Lists(platform, session, span, typed.optional_text(district, "district"))


ListsOf = Annotated[Lists, Depends(_lists)]


@router.get("")
def overview(request: Request, lists: ListsOf) -> Response:
    first, last = lists.days.since or days.EARLIEST, lists.days.until or days.LATEST
    return render(
        request,
        "overview/overview.html",
        **_filters(lists),
        districts=districts.names(lists.session),
        sections=figures.SECTIONS,
        values={name: figure.value(lists) for name, figure in FIGURES.items()},
        by_day=figures.readings_by_day(lists, first, last),
        by_month=figures.use_by_month(lists),
    )


@router.get("/download/{form}")
def download_overview(request: Request, lists: ListsOf, form: exports.Form) -> Response:
    say, symbol = phrasing(request), lists.platform.chain.deployment.token.symbol
    scope = {"since": lists.days.since, "until": lists.days.until, "district": lists.district}
    rows = [
        {
            "section": say.word(f"section.{section}"),
            "figure": say.word(f"figure.{name}"),
            "value": figure.value(lists),
            "unit": symbol if figure.unit == "money" else figure.unit,
            **scope,
        }
        for section, own in figures.SECTIONS.items()
        for name, figure in own.items()
    ]
    return exports.download(
        request, f"water-{lists.days.until}", [Column(name, "text") for name in rows[0]], rows, form
    )


@router.get("/{name}")
def rows_page(
    request: Request,
    lists: ListsOf,
    name: str,
    sort: Code = "",
    order: Literal["", "down"] = "",
    cursor: Skip = 0,
    reminded: Annotated[int | None, Query(ge=0)] = None,
) -> Response:
    figure = _figure(name)
    rows, columns = figure.rows(lists), (*_WHOSE, *figure.columns)
    if sort in columns:
        rows = sorted(rows, key=lambda row: (row[sort] is not None, _comparable(row[sort])), reverse=bool(order))
    return render(
        request,
        "overview/rows.html",
        **_filters(lists),
        name=name,
        figure=figure,
        value=figure.value(lists),
        count=len(rows),
        columns=columns,
        page=of_list(rows, cursor),
        can_remind=name in reminding.CODES,
        reminded=reminded,
    )


@router.get("/{name}/{form}")
def download_rows(request: Request, lists: ListsOf, name: str, form: exports.Form) -> Response:
    figure = _figure(name)
    columns = [Column(column, "text") for column in (*_WHOSE, *figure.columns)]
    return exports.download(request, f"{name}-{lists.days.until}", columns, figure.rows(lists), form)


@router.post("/{name}/remind")
def remind(
    request: Request,
    platform: PlatformOf,
    _staff: Clerk,
    name: Literal["no_deposit", "long_unpaid"],
    district: Field = "",
) -> Response:
    reminded = reminding.remind(platform, name, typed.optional_text(district, "district"))
    return redirect(request, f"{PAGE}/{name}?{urlencode({'district': district, 'reminded': reminded})}")


def _figure(name: str) -> Figure:
    if name not in FIGURES:
        raise NotFound
    return FIGURES[name]


def _filters(lists: Lists) -> dict[str, Any]:
    query = urlencode({"since": lists.days.since, "until": lists.days.until, "district": lists.district or ""})
    return {"days": lists.days, "district": lists.district, "query": query}


def _comparable(value: Any) -> Any:
    return typed.search_form(value) if isinstance(value, str) else value or 0
