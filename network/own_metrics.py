"""The names of the metrics that plug-ins record."""

import re

OWN = "own_"
"""Goes before each, so that none can be mistaken for one of ours, now or in a later version."""

LONGEST_NAME, MOST_NAMES = 40, 100
NAME = re.compile(rf"\w{{1,{LONGEST_NAME}}}", re.ASCII)
