"""`muhur read-document`: reads company documents with no server, database or settings."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer


def read_document(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="PDF, JPEG, PNG, WebP or HEIC files.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print a line of JSON for each file.")] = False,
    tesseract: Annotated[bool, typer.Option(help="Ask Tesseract too, where it is installed with Turkish.")] = True,
) -> None:
    """Read each tax certificate or travel agency licence."""
    failures = []
    for file in files:
        result = _result(file, tesseract=tesseract)
        typer.echo(json.dumps(result) if as_json else _in_words(result))
        if "error" in result:
            failures.append(f"{file!r}: {result['error']}")
    if failures:
        others = f" {len(failures) - 1} more of the {len(files)} files failed too." if failures[1:] else ""
        typer.echo(failures[0] + others, err=True)
        raise typer.Exit(1)


def _result(file: str, *, tesseract: bool) -> dict[str, Any]:
    from muhur_oracle.vision.documents import reader
    from muhur_oracle.vision.documents.files import MAX_BYTES, DocumentError

    result = {"file": file, "kind": "unknown", **dict.fromkeys(reader.REQUIRED), "certain": False}
    try:
        with Path(file).open("rb") as stream:
            page = reader.read_document(stream.read(MAX_BYTES + 1), tesseract=tesseract)
    except OSError as error:
        return result | {"error": f"The file cannot be opened: {error.strerror}."}
    except DocumentError as error:
        return result | {"error": str(error)}
    fields = page.fields
    return result | {
        "kind": page.kind,
        "company": fields.company,
        "number": fields.number,
        "date": fields.date and fields.date.isoformat(),
        "certain": len(page.certain) == len(reader.REQUIRED) and not fields.barcode_differs,
    }


def _in_words(result: dict[str, Any]) -> str:
    shown = {**result, "certain": "yes" if result["certain"] else "no"}
    return (
        "\n".join(
            f"{name:<8} {ascii(value) if not str(value).isprintable() else value or '-'}"
            for name, value in shown.items()
        )
        + "\n"
    )
