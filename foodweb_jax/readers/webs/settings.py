"""The keys that say how a web's file is to be read."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from foodweb_jax.parameters import ParameterError, Range, Role, check_fields
from foodweb_jax.readers import files

Orientation = Literal[
    "columns_eat_rows", "rows_eat_columns", "second_eats_first", "first_eats_second"
]
_TURNED = ("rows_eat_columns", "first_eats_second")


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
    where: Annotated[Mapping[str, str] | None, Role.EXECUTION] = None
    links: Annotated[tuple[str, ...], Role.EXECUTION] = ()
    traits: files.Text = None
    traits_column: files.Text = None
    traits_sheet: files.Text = None
    traits_encoding: files.Text = None
    traits_delimiter: Annotated[files.Delimiter | None, Role.EXECUTION] = None
    traits_decimal: Annotated[files.Decimal | None, Role.EXECUTION] = None

    def __post_init__(self) -> None:
        check_fields(self)
        vars(self)["where"] = _Where.of(self.where)
        for key, value in vars(self).items():
            if key.startswith("traits_") and value is not None and self.traits is None:
                raise ParameterError(key, value, "is for the file that traits names; set that too")

    @property
    def turned(self) -> bool | None:
        """Whether `orientation` says that the first, or the row, eats. None if it is not set."""
        return self.orientation in _TURNED if self.orientation else None


class _Where(dict[str, Any]):
    """For each heading, the values to keep. It can be hashed, as a frozen dataclass must."""

    @classmethod
    def of(cls, given: Any) -> "_Where | None":
        if not given:
            return None
        if not isinstance(given, Mapping) or any(
            isinstance(value, Mapping) or value in (None, [], ()) for value in given.values()
        ):
            problem = "must give columns their values, as in '{site: Pond A, year: [1984, 1986]}'"
            raise ParameterError("where", given, problem)
        lists = {k: v if isinstance(v, list | tuple) else [v] for k, v in given.items()}
        return cls({str(key): [str(value) for value in values] for key, values in lists.items()})

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(repr(self))
