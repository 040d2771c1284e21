"""What a study's inputs are, and what makes them valid. No rate is calculated here.

In: the keys and tables that `gmc.files` has read. Out: one frozen `Inputs` for each scenario.

    schema           `Inputs`, which holds every key; start here
    budget_schema    the keys that say what the costs are, and who causes them
    charge_schema    the keys that say how the costs are billed
    outlook_schema   the keys that change no rate: the prior study, forecasts and the proposal
    fields           the kinds of value that a key can have, and its label and unit
    keys, changes    what a dotted key stands for, and laying changes over a study
    study_checks     what must hold between the inputs; common_checks has its building blocks
    study_warnings   what is valid, but probably a mistake
    ledger_accounts  which line takes each account of the ledger
    rate_year/       the schema and the checks of a rate year
    load/, write/    from a folder to inputs, and from inputs to a folder
"""
