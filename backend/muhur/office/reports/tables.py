"""A report as a table that the exporter can write."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from pydantic import BaseModel

from muhur.office.reports.service import REPORTS, Name
from muhur_oracle.tables import Column


def columns(name: Name) -> list[Column]:
    return [Column(field, "text", required=False) for field in REPORTS[name][0].model_fields]


def cells(rows: Sequence[BaseModel]) -> list[dict[str, Any]]:
    return [{name: Decimal(f"{cell:.4f}") if isinstance(cell, float) else cell for name, cell in row} for row in rows]
