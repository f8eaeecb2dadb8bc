"""Bring the Turkish catalogues in line with the source: `update_catalogues.py [FOLDER...]`.

Each sentence lives in one feature folder's `tr.po`: the one that has it already, or else the first that uses it.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

from babel.messages import Catalog, pofile
from babel.messages.extract import DEFAULT_KEYWORDS, extract_from_dir

from muhur.core.web.language import PACKAGE

METHODS = [("**.py", "python"), ("**.html", "jinja2.ext:babel_extract")]
OPTIONS = {"**.html": {"newstyle_gettext": "true", "silent": "false"}}


def used_sentences() -> Iterator[tuple[str, str]]:
    """Each sentence with the feature folder that uses it. A file in no such folder counts as `core/web`."""
    for file, _line, sentence, *_ in extract_from_dir(PACKAGE, METHODS, OPTIONS, {**DEFAULT_KEYWORDS, "N_": None}):
        features = (folder for folder in Path(file).parents if (PACKAGE / folder / "wiring.py").exists())
        yield next(features, Path("core/web")).as_posix(), str(sentence)


def stored_sentences() -> dict[str, tuple[str, str]]:
    """For each sentence, its folder and its translation."""
    stored: dict[str, tuple[str, str]] = {}
    for path in sorted(PACKAGE.rglob("tr.po")):
        with path.open("rb") as file:
            for message in pofile.read_po(file):
                if message.id and not stored.get(str(message.id), ("", ""))[1]:
                    stored[str(message.id)] = (path.parent.relative_to(PACKAGE).as_posix(), str(message.string))
    return stored


def main(folders: list[str]) -> None:
    stored, placed = stored_sentences(), dict[str, tuple[str, str]]()
    for folder, sentence in used_sentences():
        placed.setdefault(sentence, stored.get(sentence, (folder, "")))
    for folder in folders or sorted({folder for folder, _ in placed.values()}):
        catalog = Catalog(locale="tr", fuzzy=False)
        for sentence, (home, translation) in sorted(placed.items()):
            if home == folder:
                catalog.add(sentence, translation)
                if not translation:
                    print(f"{folder}/tr.po: untranslated: {sentence}")
        with (PACKAGE / folder / "tr.po").open("wb") as file:
            file.write(b'msgid ""\nmsgstr "Content-Type: text/plain; charset=utf-8\\n"\n\n')
            pofile.write_po(file, catalog, width=0, omit_header=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", metavar="FOLDER", help="such as desks/credit (default: all)")
    main(parser.parse_args().folders)
