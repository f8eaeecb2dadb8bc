from muhur.base.feature import Feature
from muhur.desks.water.ranks.words import WORDS

FEATURE = Feature(words=WORDS)
