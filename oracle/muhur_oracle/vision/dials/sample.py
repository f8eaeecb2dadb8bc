"""A clear photo of a meter with a chosen index and serial number."""

import cv2

from muhur_oracle.vision.dials import backdrop, camera, glass, scene
from muhur_oracle.vision.dials.dice import Dice
from muhur_oracle.vision.dials.face import Workshop
from muhur_oracle.vision.dials.lettering import Lettering
from muhur_oracle.vision.dials.paint import Array
from muhur_oracle.vision.dials.register import Register

WIDTH, HEIGHT = 900, 1200
WHOLE_WHEELS = 5


def draw_meter_photo(m3: int, serial: str, seed: int) -> Array:
    """An RGB photo of a meter with five black and three red wheels. The seed picks the meter and the room."""
    if not 0 <= m3 < 10**WHOLE_WHEELS:
        raise ValueError(f"{m3} m³ does not fit on {WHOLE_WHEELS} wheels")
    dice = Dice(seed)
    digits = f"{m3:0{WHOLE_WHEELS}}{dice.randint(100, 880)}"
    register = Register(tuple(map(int, digits)), WHOLE_WHEELS, dice.uniform(0, 0.25))
    face = Workshop(Lettering()).clear_face(dice, register, 52, serial)

    wall = cv2.resize(backdrop.draw_wall(dice, WIDTH // 3, HEIGHT // 3), (WIDTH, HEIGHT), interpolation=cv2.INTER_CUBIC)
    at = WIDTH / 2 + dice.around(80), HEIGHT * 0.47 + dice.around(190)
    pixels, _ = scene.install(dice, wall, face, scene.Pose(at, dice.uniform(350, 440), dice.around(0.2), slant=0.35))
    pixels = camera.expose(dice, pixels, light_cell=450, harshness=0.3)
    pixels = glass.add_glare(dice, pixels, (at[0] + dice.around(200), at[1] + 220), reach=80, strength=0.4)
    return camera.capture(dice, pixels, blur=0.9)
