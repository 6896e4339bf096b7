"""What is done to chapters: running them, the scorecard, the book, decks and handouts."""

import sys

# nbformat would import this optional package, which takes over a second in every process that we
# start. It checks a kind of web address that the notebook format does not use.
_UNUSED = "rfc3987_syntax"
sys.modules.setdefault(_UNUSED, None)  # type: ignore[arg-type]
