"""How a column is declared, once, for the CSV files, the MQTT schema, the windows and the docs."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, slots=True)
class Column:
    name: str
    label: str
    unit: str
    meaning: str
    type: Literal["number", "integer", "string", "object"] = "number"
