from muhur.shared.changes import differences
from muhur.shared.changes.models import Change

PAGE = "/app/staff/rules/actions"


def as_opened(api):
    settings = differences.settings(api.get("/policies/responses").json()["body"])
    fields = {name.removeprefix("actions."): value for name, value in settings if value is not False}
    return fields | {"version": 1, "rules_version": 1, "payment_default": "process_non_3d", "reject_blocked": "on"}


def test_one_save_keeps_all_that_was_typed_and_what_others_saved_meanwhile(world):
    analyst, api = world.staff("analyst"), world.program()
    assert analyst.get(PAGE).text.count('action="/app/staff/rules/') == 1
    form = as_opened(api)
    analyst.do(PAGE, **form | {"payment_default": "force_3d", "block_minutes": 7})
    analyst.do(PAGE, **form | {"FORCE_2FA.points": 9})
    for field, value in (("block_minutes", 8), ("payment_default", "reject")):
        assert analyst.submit(PAGE, **form | {field: value}).json()["field"] == field
    rules, responses = (api.get(f"/policies/{name}").json() for name in ("rules", "responses"))
    assert (rules["version"], rules["body"]["payment_default"]) == (2, "force_3d")
    assert (responses["body"]["block_minutes"], responses["body"]["actions"]["FORCE_2FA"]["points"]) == (7, 9)


def test_under_four_eyes_each_policy_that_the_form_changes_waits(world):
    world.platform.settings.four_eyes = True
    analyst, form = world.staff("analyst"), as_opened(world.program()) | {"payment_default": "reject"}
    assert analyst.submit(PAGE, **form | {"block_minutes": 0}).status_code == 422
    assert analyst.do(PAGE, **form) == "/app/staff/changes/1"
    assert analyst.do(PAGE, **form | {"block_minutes": 7}) == "/app/staff/changes?state=waiting"
    assert [change.policy for change in world.all(Change)] == ["rules", "responses"]
