"""What every input file says about its paper, whatever it calculates."""

from pydantic import Field

from gmc.study.fields import Ids, Model, Prose, Text


class Document(Model):
    title: Text = Field(default="Cost-of-service study", description="The title of the paper.")
    subtitle: Text = ""
    author: Text = ""
    date: Text = Field(default="", description="Printed as it is written.")
    notice: Prose = Field(
        default="", description="A note on the title page: status, credit, disclaimer."
    )
    publication: Text = Field(default="", description="The document that `source` keys refer to.")
    operator: Text = Field(
        default="the operator", description="Who recovers the costs, as prose says it."
    )
    charge: Text = Field(
        default="the charge", description="What they are recovered by, as prose says it."
    )
    outline: Ids | None = Field(
        default=None, description="The section keys in order. One that is left out is dropped."
    )
    logo: Text = Field(default="", description="An image in this folder, for the title page.")
    watermark: Text = Field(default="", description="A word, such as DRAFT, on every page.")
