import pytest

from muhur.base.roles import COMMAND_LINE
from muhur.core.people.models import Person
from muhur.core.tables import service as imports
from muhur.desks.credit.models import Account, Instalment, Transaction
from muhur_oracle.tables import TableOptions
from scripts.testbed.running import muhur

pytestmark = pytest.mark.slow

RECORDS = {
    "accounts": {"account": "A", "opened_on": "2020-01-01", "opening_balance": "12.50", "holder": "7", "name": "Ayşe"},
    "transactions": {"transaction": "1", "account": "A", "date": "2020-01-02", "type": "fee", "amount": 19.99},
    "loans": {"loan": "L", "account": "A", "granted_on": "2020-02-01", "amount": 1000},
    "instalments": {"loan": "L", "due_on": "2020-03-01", "amount": 1000},
    "term-deposits": {
        "deposit": "D",
        "account": "A",
        "opened_on": "2020-02-01",
        "matures_on": "2020-04-01",
        "amount": 5,
    },
}


def send_all(bank):
    return [bank.send(kind, record)["added"] for kind, record in RECORDS.items()]


def test_the_same_records_again_change_nothing_whether_sent_or_imported(world, bank):
    assert (send_all(bank), send_all(bank)) == ([1] * 5, [0] * 5)
    for kind, record in RECORDS.items():
        file = f"{';'.join(record)}\n{';'.join(map(str, record.values()))}\n".encode()
        report = imports.run(
            world.platform, imports.kinds(world.platform)[kind.replace("-", "_")], file, TableOptions(), COMMAND_LINE
        )
        assert (report.added, report.unchanged) == (0, 1)
    assert [(each.amount, each.moment) for each in world.all(Transaction)] == [(-1999, None)]


def test_a_bad_record_is_named_and_none_of_its_request_is_kept(world, bank):
    send_all(bank)
    good = {**RECORDS["transactions"], "transaction": "2"}
    for change, status, field in [
        ({"transaction": "1", "amount": 20}, 409, "transaction"),
        ({"account": "B"}, 422, "account"),
        ({"type": "gift"}, 422, "type"),
        ({"amount": -5}, 422, "amount"),
        ({"amount": "0.001"}, 422, "amount"),
        ({"amount": "1e400"}, 422, "amount"),
        ({"amount": "NaN"}, 422, "amount"),
        ({"date": "2019-12-31"}, 422, "date"),
        ({"date": "0001-01-01T00:00:00+14:00"}, 422, "date"),
    ]:
        response = bank.api.post("/credit/transactions", json=[good, {**good, "transaction": "3", **change}])
        assert (response.status_code, response.json()["field"]) == (status, f"1.{field}"), change
    assert len(world.all(Transaction)) == 1


def test_an_instalment_is_paid_by_sending_it_again_and_an_older_copy_undoes_nothing(world, bank):
    send_all(bank)
    assert bank.send("instalments", {**RECORDS["instalments"], "paid_on": "2020-03-02"})["added"] == 1
    assert send_all(bank) == [0] * 5
    assert str(world.all(Instalment)[0].paid_on) == "2020-03-02"


def test_a_transaction_belongs_to_its_day_in_the_operators_zone(world, bank):
    bank.open("A")
    bank.send("transactions", {**RECORDS["transactions"], "date": f"{bank.day(3)}T21:30:00Z"})
    assert world.all(Transaction)[0].day == bank.day(2).toordinal()


def test_accounts_join_the_person_that_their_holder_or_wallet_names(world, bank):
    citizen = world.citizen(deposit=0)
    bank.open("A", holder="7", wallet=citizen.wallet.address.lower())
    bank.open("B", holder="7")
    bank.open("7")
    first, second, third = (account.person_id for account in world.all(Account))
    assert first == second == citizen.id != third


@pytest.mark.parametrize("account", ["A", "new"])
def test_a_record_cannot_give_a_holder_another_wallet(world, bank, account):
    wallet = world.new_wallet().address
    bank.open("A", holder="7", wallet=wallet)
    sent = {"account": account, "opened_on": str(bank.day(10)), "holder": "7", "wallet": world.new_wallet().address}
    assert bank.api.post("/credit/accounts", json=sent).status_code == 409
    assert [person.wallet for person in world.all(Person)] == [wallet]


def test_a_record_that_names_a_wallet_since_replaced_is_still_the_same_record(world, bank):
    holder, new, opened = world.citizen(), world.new_wallet().address, str(bank.day(1))
    record = {"account": "A", "opened_on": opened, "wallet": holder.wallet.address}
    bank.send("accounts", record)
    page = f"/app/staff/replacements/{holder.wallet.address}"
    world.staff("clerk", "wallet_proposer").do(f"{page}/propose", wallet=new)
    world.staff("arbiter", "wallet_approver").do(f"{page}/approve", wallet=new)
    world.settle()
    world.travel(days=30)
    world.run_schedules()
    world.settle()
    assert bank.send("accounts", record)["added"] == 0
    assert [person.wallet for person in world.all(Person)] == [new]


def test_the_command_imports_a_banks_own_file_through_a_mapping(tmp_path):
    (tmp_path / "accounts.csv").write_text("no;date\n576;930101\n")
    (tmp_path / "mapping.json").write_text(
        '{"account": "no", "opened_on": {"column": "date", "date_format": "%y%m%d"}}'
    )
    done = muhur(
        tmp_path / "data", "import", "accounts", tmp_path / "accounts.csv", "--mapping", tmp_path / "mapping.json"
    )
    assert done.stdout == "1 added, 0 already there.\n", done.stderr
