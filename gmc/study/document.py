"""What every input file says about its paper, whatever it calculates."""

from pydantic import Field

from gmc.study.fields import Model, Prose, Text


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
