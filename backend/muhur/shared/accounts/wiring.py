from muhur.base.feature import Contract, Erasure, Feature
from muhur.shared.accounts.models import Account, AccountKey, Relay
from muhur.shared.accounts.service import ACCOUNTS

FEATURE = Feature(
    contracts=[Contract(ACCOUNTS), Contract("CashDesk")],
    erasure=Erasure(owned=[Account.person_id, AccountKey.account_id, Relay.account_id]),
)
