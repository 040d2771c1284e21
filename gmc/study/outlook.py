"""These names are now in outlook_schema.py and charge_schema.py."""

from gmc.study.charge_schema import column_name as column_name
from gmc.study.charge_schema import fee_name as fee_name
from gmc.study.outlook_schema import *  # noqa: F403
from gmc.study.outlook_schema import ProposalItem

Item = ProposalItem
