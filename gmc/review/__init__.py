"""Looking over finished results: what moved, why, and how firm it is. Nothing here sets a rate.

In: a `Costing` or a rate year, or two of them. Out: plain records, which `paper` and `cli` print.

    comparison        any two runs side by side (`gmc compare`); start here
    movement          a study against its prior study, down to lines and bills
    sensitivity       the inputs that move each rate most
    rounding_effects  what the method's rounding moves, and how near each percentage is to the next
    reconcile         a publication's printed results against ours (`gmc check`). It draws on
                      printed_results for theirs, and on bounded_figures for ours.
    outcome           what a finished study hands on to the next (`gmc new --after`)
"""
