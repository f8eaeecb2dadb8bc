import re
from decimal import Decimal
from types import SimpleNamespace

import pytest

from muhur.core.chain.deployment import Token
from muhur.core.web.rendering import environment
from muhur.desks.water.inspections.vault import Debt


@pytest.mark.parametrize(
    ("m3", "tariff", "base", "interest", "shown"),
    [
        (11, "10.01", "165.165", "24.77475", "10.01 110.11 55.06 24.77 189.94"),
        (3, "10.0005", "30.0015", "4.500225", "10.0005 30.01 4.50 34.51"),
        (5000, "10", "43478.260869", "6521.739131", "10.00 50,000.00 −6,521.73 6,521.73 50,000.00"),
    ],
)
def test_the_lines_of_a_debt_are_whole_kurus_and_add_up(m3, tariff, base, interest, shown):
    deployment = SimpleNamespace(token=Token(symbol="TL", decimals=6))
    jinja = environment(SimpleNamespace(chain=SimpleNamespace(deployment=deployment)), "en")
    tariff, base, interest = (int(Decimal(lira).scaleb(6)) for lira in (tariff, base, interest))
    lines = jinja.get_template("inspections/debt_lines.html").module.working(Debt(m3, tariff, 500, base, interest))
    assert re.findall(r"([−\d,.]+)\sTL", lines) == shown.split()
