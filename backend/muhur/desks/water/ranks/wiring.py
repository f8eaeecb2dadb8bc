from muhur.base.disclosure import Why, Withheld
from muhur.base.feature import Erasure, Feature
from muhur.desks.water.ranks.models import HomeRank
from muhur.desks.water.ranks.words import WORDS

FEATURE = Feature(erasure=Erasure(owned=[HomeRank.person_id]), disclosure=[Withheld(HomeRank, Why.CHECKS)], words=WORDS)
