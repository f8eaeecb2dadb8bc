import json

from scripts.testbed.running import muhur
from tests.shared_data import shared_data


def test_the_sample_rules_run_unchanged_on_the_sample_events(tmp_path):
    folder = shared_data("service-events")
    result = muhur(tmp_path / "data", "rules", "eval", folder / "risk_rules.csv", folder / "events.csv", "--json")
    lines = [list(json.loads(line).values()) for line in result.stdout.splitlines()]
    assert len(lines) == 12
    assert [line for line in lines if line[2]] == [
        ["EV-2001", ["RR-05"], "ANOMALY_ALERT", []],
        ["EV-3002", ["RR-02"], "PAYMENT_REVIEW", []],
        ["EV-3003", ["RR-02", "RR-03"], "TEMPORARY_BLOCK", ["PAYMENT_REVIEW"]],
        ["EV-4002", ["RR-04"], "OPEN_FRAUD_CASE", []],
        ["EV-5001", ["RR-01"], "FORCE_2FA", []],
    ]
    assert not (tmp_path / "data").exists()


def test_a_time_with_no_zone_is_local_and_meta_can_be_an_object(tmp_path):
    rules, events = tmp_path / "rules.csv", tmp_path / "events.jsonl"
    rules.write_text(
        "rule_id,condition,action\nR,hourOfDay between '02:00' and '05:00' && meta.il == 'İzmir;',FORCE_2FA"
    )
    event = {"user_id": "U", "service": "BiP", "event_type": "LOGIN", "meta": {"il": "İzmir;"}}
    times = {"utc": "2026-03-12T02:00:00Z", "local": "2026-03-12T02:00:00"}
    lines = [json.dumps({**event, "event_id": name, "timestamp": at}, ensure_ascii=False) for name, at in times.items()]
    events.write_text("\n".join(lines))
    assert muhur(tmp_path, "rules", "eval", rules, events).stdout.split() == ["local", "FORCE_2FA", "R", "utc", "-"]


def test_linked_frauds_come_only_from_earlier_rows_even_if_outcomes_have_no_time(tmp_path):
    rules, payments, outcomes = (tmp_path / f"{name}.csv" for name in ("rules", "payments", "outcomes"))
    rules.write_text("rule_id,condition,action\nR,linked_frauds == 1,reject")
    rows = ["P1,thief,C", "P2,U,C", "P3,thief,another", "P4,,C", "P5,thief,C"]
    lines = [f"{row},1,2026-03-12T10:0{minute}:00Z" for minute, row in enumerate(rows)]
    payments.write_text("\n".join(["payment_id,user_id,card,amount,timestamp", *lines]))
    outcomes.write_text("payment_id,is_fraud\nP3,true")
    printed = muhur(tmp_path, "rules", "eval", rules, payments, "--outcomes", outcomes).stdout.splitlines()
    assert [line.split()[0] for line in printed if "reject" in line] == ["P4"]


def test_a_bad_rule_is_named_with_its_line_and_place(tmp_path):
    (rules := tmp_path / "rules.csv").write_text("rule_id,condition,action\nR-1,valeu > 1,FORCE_2FA")
    result = muhur(tmp_path, "rules", "eval", rules, rules)
    assert result.returncode == 1
    assert (
        "Line 2, column condition: rule R-1: At character 1: There is no field valeu. Did you mean value?"
        in result.stderr
    )
