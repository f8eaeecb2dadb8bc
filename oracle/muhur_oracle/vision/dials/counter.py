"""The counter as it sits in the dial: windows, their shadows, frames, the comma and the magnifier."""

import cv2
import numpy as np

from muhur_oracle.vision.dials.dice import Dice
from muhur_oracle.vision.dials.paint import Array, Box, Colour, blend, disc, grown, line, mix, panel, polygon, shade
from muhur_oracle.vision.dials.register import Register
from muhur_oracle.vision.dials.wheels import Look

_OPAQUE = (255, 255, 255)


def draw_surround(dice: Dice, canvas: Array, box: Box, register: Register, look: Look, plate: Colour) -> None:
    """What is printed or moulded round the windows. Decimal wheels are always marked in one way or another."""
    left, top, right, bottom = box
    pitch, split = look.pitch, left + register.whole * look.pitch
    ink = dice.grey(5, 60) if sum(plate) > 330 else dice.grey(180, 250)
    kind = dice.random()
    if kind < 0.25:
        margin = pitch * dice.uniform(0.1, 0.6)
        moulding = dice.grey(170, 255) if dice.chance(0.5) else shade(plate, dice.uniform(0.8, 1.12))
        panel(canvas, grown(box, margin, margin), moulding, pitch * dice.uniform(0, 0.3))
        panel(canvas, grown(box, margin, margin), shade(moulding, dice.uniform(0.6, 1)), 0, pitch * 0.04)
    elif kind < 0.45:
        margin = pitch * dice.uniform(0.08, 0.32)
        frame = grown(box, margin * dice.uniform(1, 2), margin)
        panel(canvas, frame, ink if dice.chance(0.7) else dice.colour(), margin * dice.uniform(0, 2))
    elif kind < 0.7:
        frame = grown(box, pitch * dice.uniform(0.08, 0.4), pitch * dice.uniform(0.08, 0.4))
        if register.decimals and dice.chance(0.5):
            frame = frame[0], frame[1], split + pitch * dice.choice([0, 0, 1]), frame[3]
        outline = ink if dice.chance(0.75) else dice.colour()
        panel(canvas, frame, outline, pitch * dice.choice([0, 0.2]), pitch * dice.uniform(0.04, 0.13))
    if dice.chance(0.15):  # the slot runs on past the wheels
        end = dice.grey(10, 110)
        panel(canvas, (left - pitch * dice.uniform(0, 0.7), top, left, bottom - 1), end)
        end = shade(dice.red(), 0.7) if register.decimals and dice.chance(0.5) else end
        panel(canvas, (right - 1, top, right + pitch * dice.uniform(0.1, 0.7), bottom - 1), end)
    if not register.decimals:
        return
    if dice.chance(0.1 if look.has_red_wheels else 0.9):
        frame = grown((split + pitch * 0.05, top, right, bottom), pitch * 0.06, pitch * dice.uniform(0.1, 0.3))
        red = mix(dice.red(), (250, 150, 40), dice.choice([0, 0, 0.6]))
        panel(canvas, frame, red, 0, -1 if dice.chance(0.65) else pitch * 0.1)
    if dice.chance(0.65) or not look.has_red_wheels:
        size, y = pitch * dice.uniform(0.07, 0.15), bottom + pitch * dice.uniform(0.08, 0.4)
        colour = ink if dice.chance(0.8) else dice.red()
        disc(canvas, (split, y), size, colour)
        polygon(canvas, [(split - size * 0.3, y), (split + size, y), (split - size * 0.7, y + size * 3)], colour)


def set_wheels(dice: Dice, canvas: Array, box: Box, wheels: Array, look: Look, clear: bool) -> None:
    """Cuts a window for each wheel, or one for all, and shows the wheels through it."""
    height, width = wheels.shape[:2]
    pitch = look.pitch
    windows = np.zeros((height, width), np.uint8)
    if dice.chance(0.55):
        half = pitch * min(0.46, max(0.23, look.digit_width / 2 + dice.uniform(0.1 if clear else 0.04, 0.22)))
        rounding, trim = pitch * dice.choice([0, 0, 0.08, 0.15]), height * dice.choice([0, 0, 0.07])
        for x in np.arange(pitch / 2, width, pitch):
            cut = trim if x < width - pitch else 0
            panel(windows, (x - half, 0.5 + cut, x + half - 1, height - 1.5 - cut), _OPAQUE, rounding)
    else:
        panel(windows, (0.5, 0.5, width - 1.5, height - 1.5), _OPAQUE, pitch * dice.choice([0, 0, 0.1, 0.3]))
    opening = windows * np.float32(1 / 255)

    depth = pitch * (0.06 if clear else dice.uniform(0.03, 0.2))
    lit = _shifted(opening, dice.around(depth), dice.uniform(-0.6, 1.4) * depth, dice.around(depth) / width)
    lit = cv2.GaussianBlur(lit, (0, 0), pitch * dice.spread(0.015, 0.09))
    wheels = blend(wheels, dice.grey(0, 30), (1 - lit) * dice.uniform(0.25, 1))
    if not clear and dice.chance(0.4):  # seen at a slant, the window's own wall hides a little of the wheel
        wall = 1 - _shifted(opening, dice.around(pitch * 0.12), dice.around(height * 0.22))
        wheels = blend(wheels, dice.grey(110, 255), wall)
    x, y = int(box[0]), int(box[1])
    canvas[y : y + height, x : x + width] = blend(canvas[y : y + height, x : x + width], wheels, opening)


def draw_magnifier(dice: Dice, canvas: Array, box: Box, pitch: int) -> None:
    """A bar of clear plastic over the wheels: it hazes them and throws long streaks."""
    lens = grown(box, pitch * dice.uniform(0, 0.3), pitch * dice.uniform(0, 0.25))
    left, top, right, bottom = (max(0, round(edge)) for edge in lens)
    under = canvas[top:bottom, left:right]
    height, width = under.shape[:2]
    across, down = np.meshgrid(np.arange(width, dtype=np.float32), np.arange(height, dtype=np.float32))
    ripple = dice.clouds(width, height, pitch * 0.8) * (pitch * dice.uniform(0, 0.04))
    under[:] = cv2.remap(under, across + ripple[::-1], down + ripple, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    for colour in (dice.grey(10, 90), dice.grey(150, 255)):
        streaks = cv2.resize(dice.clouds(dice.randint(3, 14), dice.randint(6, 20), 1.2), (width, height))
        rim = np.abs(np.linspace(-1, 1, height, dtype=np.float32))[:, None] * 0.8 + 0.3
        under[:] = blend(
            under, colour, np.clip(streaks * rim * dice.uniform(0.05, 0.4) + dice.uniform(0, 0.25), 0, 0.8)
        )
    panel(canvas, lens, dice.grey(60, 240), pitch * 0.15, pitch * 0.03)
    if dice.chance(0.5):
        y, start = dice.uniform(top, bottom), dice.uniform(left, right)
        for x in np.arange(start, min(right, start + pitch * dice.uniform(1, 6)), pitch):
            line(canvas, [(x, y), (x + pitch * dice.uniform(0.2, 0.9), y)], dice.grey(215, 255), pitch * 0.04)


def _shifted(mask: Array, across: float, down: float, stretch: float = 0) -> Array:
    height, width = mask.shape
    return cv2.warpAffine(
        mask, np.array([[1 + stretch, 0, across - stretch * width / 2], [0, 1, down]]), (width, height)
    )
