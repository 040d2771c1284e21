"""What a study asks for. An item names the result that it adopts, and never states its value."""

from typing import Annotated

from pydantic import Field

from gmc.study.dates import Date
from gmc.study.fields import Id, Integer, Model, Name, Text, Word, one_of

ADOPTABLE = ("percentages", "weim_shares", "rc_share", "tor_rate", "ramp", "caps")


class Item(Model):
    name: Name
    adopts: Annotated[str, *one_of(*ADOPTABLE)] | None = Field(
        default=None, description="The result that it puts into the tariff, if any."
    )
    scenario: Id | None = Field(
        default=None,
        description="Whose result. Without one: the first's, or for WEIM, RC and TOR the mean.",
    )
    effective: Date | None = Field(default=None, description="The first day on which it applies.")
    timing: Text = Field(default="", description="Words for when, if no date says it.")
    description: Text = ""
    vote: Text = Field(default="", description="The body that must approve it, if one must.")
    source: Text = ""


class Proposal(Model):
    through: Integer | None = Field(default=None, description="The last year that it covers.")
    items: dict[Word, Item]
