from datetime import tzinfo

from sqlalchemy import Connection, bindparam, or_, select

from muhur.base.database.prepared import Prepared
from muhur.desks.screening.engine.intake.arrivals import Arrival
from muhur.desks.screening.engine.lookups.models import Bin
from muhur_oracle.rules.fields import Values
from muhur_oracle.rules.payment import Payment

_LENGTHS = (6, 7, 8)
_COUNTRY = Prepared(
    select(Bin.country)
    .where(or_(*(Bin.prefix == bindparam(f"first_{length}") for length in _LENGTHS)))
    .order_by(Bin.prefix.desc())
)


def arrival(payment: Payment, zone: tzinfo) -> Arrival:
    return Arrival.of(payment, zone, _country)


def _country(connection: Connection, values: Values) -> dict[str, str]:
    """The card's country by the longest known BIN prefix, unless the payment names a country itself."""
    if "cardCountry" in values or "cardBin" not in values:
        return {}
    found = _COUNTRY.run(connection, **{f"first_{length}": values["cardBin"][:length] for length in _LENGTHS})
    return {"cardCountry": found[0][0]} if found else {}
