from muhur.base.feature import Erasure, Feature
from muhur.desks.water.ranks.models import HomeRank
from muhur.desks.water.ranks.words import WORDS

FEATURE = Feature(erasure=Erasure(owned=[HomeRank.person_id]), words=WORDS)
