"""The keys that say how a web's file is to be read."""

from dataclasses import dataclass
from typing import Annotated, Literal

from foodweb_jax.parameters import Range, Role
from foodweb_jax.readers import files

Orientation = Literal[
    "columns_eat_rows", "rows_eat_columns", "second_eats_first", "first_eats_second"
]


@dataclass(frozen=True, kw_only=True)
class WebSettings:
    """None means "work it out"."""

    path: Annotated[str, Role.EXECUTION]
    layout: Annotated[Literal["table", "list"] | None, Role.EXECUTION] = None
    orientation: Annotated[Orientation | None, Role.EXECUTION] = None
    values: Annotated[Literal["binary", "weighted", "signed"] | None, Role.EXECUTION] = None
    exclude: Annotated[tuple[str, ...], Role.EXECUTION] = ()
    header: Annotated[bool | None, Role.EXECUTION] = None
    match: Annotated[Literal["names", "position"] | None, Role.EXECUTION] = None
    resource_column: files.Text = None
    consumer_column: files.Text = None
    weight_column: files.Text = None
    repeats: Annotated[Literal["sum", "mean"] | None, Role.EXECUTION] = None
    similar: Annotated[Literal["merge", "distinct"] | None, Role.EXECUTION] = None
    missing_as_zero: Annotated[bool, Role.EXECUTION] = False
    sheet: files.Text = None
    replicate: Annotated[int, Range(0), Role.EXECUTION] = 0
    encoding: files.Text = None
    delimiter: Annotated[files.Delimiter | None, Role.EXECUTION] = None
    decimal: Annotated[files.Decimal | None, Role.EXECUTION] = None
