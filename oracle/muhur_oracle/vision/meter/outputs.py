"""What the networks' outputs mean. Training builds its targets from the same names."""

LOCATOR_STRIDE = 8
LOCATOR_LENGTH = 64  # the locator gives a counter's length as the logarithm of its ratio to this many pixels

OUTLINE_UNIT = 16  # the outliner gives each corner's offset from its frame's corner in units of this many pixels

COLUMN_WIDTH = 8  # the wheel reader answers for each strip of its crop that is this wide
STEPS_PER_DIGIT = 10  # the wheel reader gives a wheel's position in tenths of a digit
STEPS = 10 * STEPS_PER_DIGIT

# The wheel reader's verdict on a crop is one of these (whole wheels, decimal wheels), or NOT_READABLE:
# no counter, a part of one, or one that is upside down.
LAYOUTS = tuple((whole, decimals) for whole in (4, 5, 6) for decimals in range(5))
NOT_READABLE = len(LAYOUTS)
