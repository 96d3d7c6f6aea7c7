"""Lets `python -m app` stand in for the `wavebench` command."""

from app.main import main

raise SystemExit(main())
