"""Tells a photo editor from the firmware, camera apps and transfer tools that sign the same metadata fields.

Firmware strings follow no pattern, and a wrong "edited" costs an honest citizen points, so only known editors count.
"""

import re

_EDITORS = (
    *("photoshop", "lightroom", "camera raw", "adobe (?:express|firefly|fireworks|illustrator|imageready)"),
    *("gimp", "krita", "inkscape", "darktable", "rawtherapee", "pinta", "showfoto", "photopea", "pixlr"),
    *(r"paint\.net", "(?:microsoft|ms) ?paint", "paint 3d", "windows photo editor", "paint ?shop", "photo-?paint"),
    *("coreldraw", "affinity", "pixelmator", "photomator", "acorn", "procreate", "capture one", "luminar"),
    *("dxo (?:photolab|optics ?pro)", "on1 photo", "topaz", "photoscape", "photofiltre", "photodirector"),
    *("snapseed", "picsart", "canva", "figma", "fotor", "befunky", "polarr", "vsco", "afterlight", "darkroom"),
    *("facetune", "faceapp", "airbrush", "meitu", "photoroom", "remini", "touchretouch", "lightx", "inshot"),
    *("photoleap", "photo ?grid", "ibis ?paint", "(?:photo|image) ?editor", "magic (?:editor|eraser)"),
    *("dall.?e", "midjourney", "stable diffusion", "comfyui"),
)
_EDITOR = re.compile(rf"(?<![a-z])(?:{'|'.join(_EDITORS)})(?![a-z])", re.IGNORECASE)
_TRANSFER_TOOL = re.compile("downloader|photoshop album", re.IGNORECASE)


def is_editor(software: str) -> bool:
    return bool(_EDITOR.search(software)) and not _TRANSFER_TOOL.search(software)
