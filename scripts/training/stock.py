"""The outside material that the training dials are drawn with: free fonts and photographs of real wheels."""

import csv
import tarfile
import zlib
from collections import defaultdict
from pathlib import Path

import cv2
import numpy as np

from muhur_oracle.vision.dials.dice import Dice
from muhur_oracle.vision.dials.face import Workshop
from muhur_oracle.vision.dials.lettering import Lettering
from muhur_oracle.vision.dials.paint import Array

FONT_FOLDER = Path("/usr/share/fonts")
FONTS = {
    "fonts-b612": "B612-Regular.otf B612-Bold.otf",
    "fonts-bebas-neue": "BebasNeue-Regular.otf BebasNeue-Book.otf",
    "fonts-dejavu-core": "DejaVuSans.ttf DejaVuSans-Bold.ttf",
    "fonts-liberation": "LiberationSans-Regular.ttf LiberationSans-Bold.ttf LiberationSansNarrow-Regular.ttf "
    "LiberationSerif-Bold.ttf",
    "fonts-ocr-b": "OCRB.otf",
    "fonts-open-sans": "OpenSans-Regular.ttf OpenSans-Semibold.ttf OpenSans-CondBold.ttf OpenSans-CondLight.ttf",
    "fonts-opendin": "OSP-DIN.ttf",
    "fonts-osifont": "osifont.ttf",
    "fonts-roadgeek": "RG2014B.ttf RG2014C.ttf RG2014D.ttf RG2014E.ttf",
    "fonts-roboto-unhinted": "Roboto-Regular.ttf Roboto-Light.ttf Roboto-Medium.ttf RobotoCondensed-Regular.ttf",
    "fonts-routed-gothic": "routed-gothic.ttf routed-gothic-narrow.ttf routed-gothic-wide.ttf",
    "fonts-urw-base35": "NimbusSans-Regular.otf NimbusSans-Bold.otf NimbusSansNarrow-Bold.otf URWGothic-Book.otf",
}
WORLD_FONT = "fonts-wqy-microhei", "wqy-microhei.ttc"


def open_workshop(wheels: Path, *, validation: bool = False) -> Workshop:
    fonts = [_font(package, name) for package, names in FONTS.items() for name in names.split()]
    return Workshop(Lettering(fonts, _font(*WORLD_FONT)), RealWheels(wheels, validation))


class RealWheels:
    """The meter-wheels set. One group in eight is kept for validation, so no meter is on both sides."""

    def __init__(self, folder: Path, validation: bool) -> None:
        with (folder / "labels.csv").open() as file:
            labels = {row["file"]: row for row in csv.DictReader(file)}
        self.groups: dict[str, dict[int, list[Array]]] = defaultdict(lambda: defaultdict(list))
        self.everyone: dict[int, list[Array]] = defaultdict(list)
        with tarfile.open(folder / "wheels.tar.gz") as archive:
            for member in archive:
                label = labels.get(member.name)
                if label and (zlib.crc32(label["group"].encode()) % 8 == 0) == validation:
                    ink, tenths = _ink(_read_grey(archive, member)), round(float(label["value"]) * 10) % 100
                    self.groups[label["group"]][tenths].append(ink)
                    self.everyone[tenths].append(ink)
        self.varied = sorted(name for name, wheels in self.groups.items() if len(wheels) >= 10)

    def __call__(self, dice: Dice, positions: list[float]) -> list[Array]:
        group = self.groups[dice.choice(self.varied)]
        photos = []
        for position in positions:
            near = [(round(position * 10) + step) % 100 for step in (0, 0, -1, 1)]
            matches = [group[at] for at in near if at in group] or [
                self.everyone[at] for at in near if self.everyone[at]
            ]
            photos.append(dice.choice(dice.choice(matches)))
        return photos


def _read_grey(archive: tarfile.TarFile, member: tarfile.TarInfo) -> Array:
    file = archive.extractfile(member)
    grey = cv2.imdecode(np.frombuffer(file.read(), np.uint8), cv2.IMREAD_GRAYSCALE) if file else None
    if grey is None:
        raise SystemExit(f"{member.name} in wheels.tar.gz is not a picture")
    return grey.astype(np.float32)


def _ink(grey: Array) -> Array:
    """Ink covers less of a wheel than paper does, so the paper is the tone nearer the median."""
    margin = grey.shape[1] // 6
    dark, median, light = np.percentile(grey[:, margin:-margin], [3, 50, 97])
    ink: Array = np.clip((grey - dark) / max(light - dark, 1), 0, 1).astype(np.float32)
    return ink if median - dark < light - median else 1 - ink


def _font(package: str, name: str) -> Path:
    for path in FONT_FOLDER.rglob(name):
        return path
    raise SystemExit(f"The font {name} is missing: install the Debian package {package}")
