"""Lets `python -m simout` stand for `simout`."""

from simout.cli import main

raise SystemExit(main())
