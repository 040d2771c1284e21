"""What every input file says about its paper, whatever it calculates."""

from pydantic import Field

from gmc.study.fields import Model, Prose, Text


class Document(Model):
    title: Text = Field("Cost-of-service study", description="The title of the paper.")
    subtitle: Text = ""
    author: Text = ""
    date: Text = Field("", description="Printed as it is written.")
    notice: Prose = Field("", description="A note on the title page: status, credit, disclaimer.")
    operator: Text = Field("the operator", description="Who recovers the costs, as prose says it.")
    charge: Text = Field("the charge", description="What they are recovered by, as prose says it.")
