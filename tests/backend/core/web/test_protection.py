import logging
from json import loads
from urllib.parse import quote

import pytest
from sqlalchemy import text

from muhur.base import logs


def test_pages_carry_a_content_security_policy(world):
    for path in ("/app", "/app/nowhere"):
        assert world.visitor().get(path).headers["content-security-policy"].startswith("default-src 'self'")


def test_a_form_from_another_site_is_refused(world):
    response = world.visitor().post("/app/staff/sign-in", headers={"Origin": "https://other.example"})
    assert response.status_code == 403


def test_pages_answer_only_to_their_own_host_name(world):
    visitor, host = world.visitor(), {"Host": "water.example"}
    assert visitor.get("/app", headers=host).status_code == 421
    world.platform.settings.public_url = "https://water.example"
    assert visitor.get("/app", headers=host).status_code == 200


def test_a_body_past_the_limit_is_refused_with_or_without_its_length(world):
    program, json = world.program(), {"Content-Type": "application/json"}
    declared = {"Content-Type": "multipart/form-data; boundary=x", "Content-Length": str(10**9)}
    assert "120 MB" in program.post("/citizens/1/readings", headers=declared).json()["detail"]
    assert program.post("/citizens", content=(b" " * 10**5 for _ in range(20)), headers=json).status_code == 413


def test_api_errors_are_problems(world):
    program = world.program()
    for response, status in [
        (program.get("/nowhere"), 404),
        (program.get("/citizens/7"), 404),
        (program.get(f"/citizens/{10**30}"), 422),
        (program.delete("/citizens"), 405),
        (program.post("/citizens", content="{", headers={"Content-Type": "application/json"}), 422),
        (program.post("/citizens", content="[" * 500_000, headers={"Content-Type": "application/json"}), 422),
    ]:
        assert (response.status_code, response.headers["content-type"]) == (status, "application/problem+json")
        assert response.json()["detail"]
    assert "/citizens" in program.get("/openapi.json").json()["paths"]


def test_the_demos_wallet_exists_only_in_the_demo(world):
    assert world.visitor().post("/app/demo/wallet", json={"method": "eth_accounts"}).status_code == 404


def test_what_no_database_stores_is_refused_by_its_field_before_any_route(world):
    program, clerk, json = world.program(), world.staff(), {"Content-Type": "application/json"}
    for response, field in [
        (program.get("/users/a%00b/risk-profile"), None),
        (program.get("/events?user_id=%00"), "user_id"),
        (program.put("/lists/a", content=r'{"items": ["x", "\udc00"]}', headers=json), "items.1"),
        (program.put("/lists/a", content=r'{"items": ["\u0000"]}'.encode("utf-16"), headers=json), "items.0"),
        (clerk.submit("/app/staff/cases/1/notes", note="a\0"), "note"),
    ]:
        assert (response.json()["code"], response.json().get("field")) == ("not_text", field)
    kept = program.put("/lists/a", content=r'{"items": ["\ud83d\ude00", "\\u0000"]}', headers=json)
    assert set(kept.json()["items"]) == {"😀", r"\u0000"}


def test_typed_text_starts_no_header_and_no_line_of_the_log(world, caplog):
    typed, visitor = "x\r\nSet-Cookie: forged=1\r\n{}", world.visitor()
    answers = [
        visitor.get("/app/language/tr", params={"back": f"/app/{typed}"}, follow_redirects=False),
        visitor.get("/app/sign-in", params={"next": f"/app/me/{typed}"}),
        visitor.get(f"/app/me/recycling/at/{quote(typed)}", follow_redirects=False),
        visitor.post(
            "/app/apply", content=f"--x\r\n[{typed}", headers={"Content-Type": "multipart/form-data; boundary=x"}
        ),
    ]
    assert [value for answer in answers for value in answer.headers.values() if not value.isprintable()] == []
    logging.getLogger("muhur").warning("A name: %s", typed)
    lines = [logs.Lines(world.platform.settings, "server").format(record) for record in caplog.records]
    assert all(line.isprintable() for line in lines) and loads(lines[-1])["message"] == f"A name: {typed}"


def test_only_a_route_that_takes_files_takes_more_than_a_megabyte(world):
    program, citizen, large = world.program(), world.citizen(deposit=0), bytes(2 * 10**6)
    for visitor, path, name, code in [
        (program, "/citizens", "photo", "too_large"),
        (program, "/events", "photo", "too_large"),
        (citizen, "/app/sign-out", "photo", "too_large"),
        (program, "/citizens/1/readings", "photo", "photo_not_an_image"),
        (citizen, "/app/me/recycling/scan/photo", "photo", "photo_not_an_image"),
        (world.staff("admin"), "/app/staff/files/users", "file", None),
    ]:
        assert visitor.submit(path, {name: ("large", large)}).json().get("code") == code, path


@pytest.mark.sqlite_only
def test_an_upload_that_cannot_be_counted_is_asked_to_come_again(world):
    program = world.program()
    with world.db.write() as session:
        session.execute(text("ALTER TABLE attempts RENAME TO away"))
    assert program.post("/citizens/1/readings", files={"photo": b""}).json()["code"] == "database_unavailable"
