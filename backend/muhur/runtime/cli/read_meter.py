"""`muhur read-meter`: reads photos with no server, database or settings."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

_FIELDS = ("m3", "reading", "confidence", "accepted", "taken_at", "has_gps", "edited")


def read_meter(
    photos: Annotated[list[str], typer.Argument(metavar="PHOTO...", help="JPEG, PNG, WebP or HEIC files.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print a line of JSON for each photo.")] = False,
    serial: Annotated[str | None, typer.Option(help="Also check each dial for this serial.")] = None,
) -> None:
    """Read the counter in each photo of a water meter."""
    if serial is not None and not any(char.isalnum() for char in serial):
        typer.echo("--serial has no letter or digit. Give the serial as it is printed on the meter.", err=True)
        raise typer.Exit(2)
    results = []
    for file in photos:
        results.append(_result(file, serial))
        if as_json:
            typer.echo(json.dumps(results[-1]))
    if not as_json:
        _print_table(results, with_serial=serial is not None)
    if failed := [result for result in results if "error" in result]:
        others = f" {len(failed) - 1} more of the {len(results)} files failed too." if len(failed) > 1 else ""
        typer.echo(f"{_printable(failed[0]['file'])}: {failed[0]['error']}{others}", err=True)
        raise typer.Exit(1)


def _result(file: str, serial: str | None) -> dict[str, Any]:
    from muhur_oracle.vision import meter
    from muhur_oracle.vision.photo import MAX_BYTES, PhotoError, decode_photo
    from muhur_oracle.vision.serial import check_serial

    result: dict[str, Any] = {"file": file, **dict.fromkeys(_FIELDS if serial is None else (*_FIELDS, "serial"))}
    try:
        with Path(file).open("rb") as stream:
            photo = decode_photo(stream.read(MAX_BYTES + 1))
    except FileNotFoundError:
        return result | {"error": "The file does not exist."}
    except OSError as error:
        return result | {"error": f"The file cannot be opened: {error.strerror}."}
    except PhotoError as error:
        return result | {"error": str(error)}

    reading, metadata = meter.read_meter(photo.pixels), photo.metadata
    result.update(
        m3=reading.m3,
        reading=reading.reading,
        confidence=round(reading.confidence, 4),
        accepted=reading.accepted,
        taken_at=metadata.taken_at and metadata.taken_at.isoformat(),
        has_gps=metadata.has_gps,
        edited=metadata.edited,
    )
    if serial is not None:
        result["serial"] = check_serial(photo.pixels, serial, reading.corners)
    return result


def _print_table(results: list[dict[str, Any]], *, with_serial: bool) -> None:
    from rich.console import Console
    from rich.table import Table

    headings = dict(zip(_FIELDS, ("m³", "Reading", "Confidence", "Accepted", "Taken", "GPS", "Edited"), strict=True))
    headings = {"file": "File", **headings}
    if with_serial:
        headings["serial"] = "Serial"
    if any("error" in result for result in results):
        headings["error"] = "Error"
    table = Table(box=None, pad_edge=False)
    for field, heading in headings.items():
        table.add_column(heading, overflow="fold", justify="right" if field in _FIELDS[:3] else "left")
    for result in results:
        table.add_row(*(_cell(result.get(field)) for field in headings))
    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = 10_000  # A pipe gets one line a photo.
    console.print(table)


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.2f}"
    return "-" if value is None else _printable(str(value))


def _printable(text: str) -> str:
    return "".join(char if char.isprintable() else "?" for char in text)
