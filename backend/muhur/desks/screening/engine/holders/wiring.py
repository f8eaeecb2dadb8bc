from muhur.base.disclosure import Why, Withheld
from muhur.base.feature import Erasure, Feature, Job
from muhur.desks.screening.engine.holders import filling
from muhur.desks.screening.engine.holders.models import HeldField, Holder

FEATURE = Feature(
    jobs=[Job("note_value_holders", filling.due, filling.follow_rules, is_bulk=True)],
    erasure=Erasure(owned=[Holder.person_id], impersonal=[HeldField]),
    disclosure=[Withheld(Holder, Why.WORKING_COPIES)],
)
