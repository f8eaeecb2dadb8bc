"""Sample statements, written after the layouts that banks use. None is a real one."""

import pytest

from muhur.base.roles import COMMAND_LINE
from muhur.core.tables import service as imports
from muhur.desks.water.lira import subscribers
from muhur.desks.water.lira.models import Payment
from muhur.shared.messages.models import Notification
from muhur_oracle.tables import TableError, TableOptions
from scripts.testbed.world import LIRA

SIGNED = """ÖRNEK BANKASI A.Ş.
Hesap Hareketleri;;;;

Tarih/Saat;Fiş No;Açıklama;İşlem Tutarı;Bakiye
;;Devreden Bakiye;;0,00
13/03/2026-09:15:02;F1;GELEN EFT ÖRNEK BİR ABONE NO:1001 GÜVENCE BEDELİ;1.250,00 TL;1.250,00
13/03/2026-09:15:02;F1;EFT MASRAFI;-6,40 TL;1.243,60
14/03/2026-10:00:00;F2;FAST 2026 nolu abone;+300,00 TL;1.543,60
14/03/2026-11:00:00;F3;MART 2026 DAİRE 1001;200,00 TL;1.743,60
14/03/2026-12:00:00;F4;Abone 1001 su faturası;80,00 TL;1.823,60
14/03/2026-13:00:00;F5;ABONE 1003 DEPOZİTO;150,00 TL;1.973,60
Toplam;;;1.973,60;
Bu belge örnektir.;;;;
"""
IN_TWO_COLUMNS = """İşlem Tarihi;Açıklama;Borç;Alacak
16.03.2026;abone 1001;;100,00
16.03.2026;abone 1001;;100,00
16.03.2026;Kira;900,00;
"""


def load(world, text):
    kind = imports.kinds(world.platform)["deposits"]
    return imports.run(world.platform, kind, text.encode("cp1254"), TableOptions(), COMMAND_LINE)


def test_statements_and_earlier_deposits_are_taken_once_and_nobody_is_guessed(world):
    one, two = (world.subscriber(0, (), reference=number) for number in ("1001", "2026"))
    report = load(world, SIGNED)
    assert (report.added, report.unchanged, report.skipped_columns) == (5, 0, ["Bakiye"])
    assert report.remarks == {
        "no_entry": [5, 12, 13],
        "outgoing": [7],
        "unknown_subscriber": [9, 11],
        "unclear_purpose": [10],
    }
    assert [payment.person_id for payment in world.all(Payment)] == [one.id, two.id, None, one.id, None]
    late = world.subscriber(0, (), reference="1003")
    earlier = "Abone No;Güvence Bedeli\n1001;500\n2026;500\nTOPLAM;1000\n"
    files = (SIGNED, IN_TWO_COLUMNS, earlier)
    assert [load(world, text).added for text in files * 2] == [1, 2, 2, 0, 0, 0]

    as_text, as_numbers = (f"abone no;dekont no;tutar\n{row};5\n" for row in ("1003;00412", "1003.0;412.0"))
    assert (load(world, as_text).added, load(world, as_numbers).added) == (1, 0)

    for text, cause in [
        (SIGNED.replace("14/03/2026-11", "15/03/2026-11"), "Line 9, column reference: Payment 3, of 200.00 TL"),
        ("abone no;tutar\n1001;501\n", "already has a deposit from before"),
        ("abone no;tutar\n1003;100\n1003;100\n", "Line 3.*already has a deposit from before"),
        ("abone no;referans;tutar\n1003;X;\n", "Line 2, column amount: the value is missing"),
        (SIGNED.replace("200,00 TL", ""), "Line 9, column amount: the value is missing"),
        ("tarih;tutar\n16.03.2026;100\n", "needs a reference"),
        ("abone no;tutar;döviz\n1003;100;USD\n", "Only lira"),
        ("abone no;tutar\n1003;100 USD\n", "is not a number"),
    ]:
        with pytest.raises(TableError, match=cause):
            load(world, text)
    world.settle()
    assert [world.standing(each).deposit // LIRA for each in (one, two, late)] == [1950, 800, 155]
    assert len(world.all(Notification)) == 6
    with world.db.read() as session:
        named = ["abone1001", "Abonelik no. 1001", "1001", "abone 1001, Örnek"]
        unnamed = ["abonelik 2026", "abone 1001 TL", "abone 1001,50", "abone 1001 abone 2026", "abone 10011", "-"]
        found = [subscribers.by_description(session, text) for text in named + unnamed]
        assert [person and person.id for person in found] == [one.id] * len(named) + [None] * len(unnamed)
