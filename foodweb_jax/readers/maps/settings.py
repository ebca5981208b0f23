"""The keys that say how a map's file is to be read."""

from dataclasses import dataclass
from typing import Annotated, Literal

from foodweb_jax.parameters import Count, Role, Share
from foodweb_jax.readers import files


@dataclass(frozen=True, kw_only=True)
class MapSettings:
    """None means "work it out"."""

    path: Annotated[str, Role.EXECUTION]
    classes: Annotated[tuple[float, ...], Role.EXECUTION] = ()
    threshold: Annotated[float | None, Role.EXECUTION] = None
    share: Share | None = None
    coarsen: Annotated[Count, Role.EXECUTION] = 1
    nodata: Annotated[float | None, Role.EXECUTION] = None
    band: Annotated[Count | None, Role.EXECUTION] = None
    layout: Annotated[Literal["table", "points"] | None, Role.EXECUTION] = None
    variable: files.Text = None
    sheet: files.Text = None
    header: Annotated[bool | None, Role.EXECUTION] = None
    encoding: files.Text = None
    delimiter: Annotated[files.Delimiter | None, Role.EXECUTION] = None
    decimal: Annotated[files.Decimal | None, Role.EXECUTION] = None
