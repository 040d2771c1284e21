"""`python -m gmc`, for where the `gmc` command is not on PATH."""

from gmc.cli import main

raise SystemExit(main())
