from muhur.feature import Feature
from muhur.risk import models  # noqa: F401

FEATURE = Feature()
