"""Print a notebook as plain text, so that `git diff` shows only the sentences that changed.

docs/adding-a-chapter.md says how to switch this on. It needs only the standard library.
"""

import hashlib
import json
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any


def lines_of(notebook: dict[str, Any]) -> Iterator[str]:
    """Yield each cell and its outputs, without the ids and counts that every edit would shift."""
    yield f"#### notebook {json.dumps(notebook['metadata'], sort_keys=True)}"
    for cell in notebook["cells"]:
        yield f"\n#### {cell['cell_type']} {json.dumps(cell['metadata'], sort_keys=True)}"
        source = "".join(cell["source"])
        yield source if cell["cell_type"] == "code" else _sentences(source)
        for output in cell.get("outputs", []):
            yield f"---- {output['output_type']}"
            data = output.get("data", {})
            yield "".join(output.get("text") or data.get("text/plain") or output.get("evalue", ""))
            if image := "".join(data.get("image/png", "")):
                yield f"image {hashlib.sha256(image.encode()).hexdigest()[:12]}"


def _sentences(text: str) -> str:
    """Put each sentence on a line of its own, because a paragraph is stored as one line."""
    return re.sub(r"(?<=...[.?!]) (?=[A-Z*$\[(`])", "\n", text)


if __name__ == "__main__":
    content = Path(sys.argv[1]).read_bytes()
    try:
        content = "\n".join([*lines_of(json.loads(content)), ""]).encode()
    except (ValueError, KeyError):
        content = b"#### not a valid notebook, so shown as it is\n" + content
    sys.stdout.buffer.write(content)
