"""The keys that say how a web's file is to be read."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from foodweb_jax.descriptions import Parameters
from foodweb_jax.parameters import About, ParameterError, Range, Role
from foodweb_jax.readers import files

Orientation = Literal[
    "columns_eat_rows", "rows_eat_columns", "second_eats_first", "first_eats_second"
]
_READING = Role.EXECUTION
_TURNED = ("rows_eat_columns", "first_eats_second")


@dataclass(frozen=True, kw_only=True)
class WebSettings(Parameters):
    """None means "work it out".

    Fields:
        path: The file, or a cheddar folder.
        layout: Whether the file is a table, or a list of links.
        orientation: Who eats whom, in a table or in a list.
        values: What the numbers are. A table of 0 and 1 with a stray −1 needs it.
        exclude: Species to leave out. One left without prey is a producer.
        match: How a table's columns match its rows.
        resource_column: A list's column of resources: its heading, or its number from 1.
        consumer_column: Its column of consumers, given in the same way.
        weight_column: Its column of weights, given in the same way.
        repeats: What to do if a link has several values.
        similar: Whether names such as "Perch" and "perch." are one species or two.
        missing_as_zero: Whether `NA` means no link.
        replicate: Which replicate of a result file to read.
        where: The rows of a list to keep, as `{site: Pond A}`. Give a list, or "*", for several.
        links: The verbs, or kinds of link, that count as feeding.
        traits: A second file: a table with a row for each species.
        traits_column: The column of that table that names the species.
        traits_sheet: As `sheet`, for that file.
        traits_encoding: As `encoding`, for that file.
        traits_delimiter: As `delimiter`, for that file.
        traits_decimal: As `decimal`, for that file.
    """

    path: Annotated[str, _READING, About(label="web")]
    layout: Annotated[Literal["table", "list"] | None, _READING] = None
    orientation: Annotated[Orientation | None, _READING] = None
    values: Annotated[Literal["binary", "weighted", "signed"] | None, _READING] = None
    exclude: Annotated[tuple[str, ...], _READING] = ()
    header: files.Header = None
    match: Annotated[Literal["names", "position"] | None, _READING] = None
    resource_column: files.Text = None
    consumer_column: files.Text = None
    weight_column: files.Text = None
    repeats: Annotated[Literal["sum", "mean"] | None, _READING] = None
    similar: Annotated[Literal["merge", "distinct"] | None, _READING] = None
    missing_as_zero: Annotated[bool, _READING] = False
    sheet: files.Sheet = None
    replicate: Annotated[int, Range(0), _READING] = 0
    encoding: files.Encoding = None
    delimiter: files.DelimiterKey = None
    decimal: files.DecimalKey = None
    where: Annotated[Mapping[str, str] | None, _READING] = None
    links: Annotated[tuple[str, ...], _READING] = ()
    traits: files.Text = None
    traits_column: files.Text = None
    traits_sheet: files.Text = None
    traits_encoding: files.Text = None
    traits_delimiter: files.DelimiterKey = None
    traits_decimal: files.DecimalKey = None

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "where", _Where.of(self.where))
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
