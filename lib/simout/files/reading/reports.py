"""Text that is not yet one plain table. Lines keep their numbers, for the sake of messages."""

import csv
import re
from itertools import pairwise

from simout.files import names
from simout.files.reading.cells import is_text, is_value
from simout.files.reading.sniffing import COMMENT

_OTHER_BYTES = bytes(byte for byte in range(256) if byte not in b'"\n')


def has_open_quote(text: bytes) -> bool:
    """Say whether some line has an odd number of quotation marks."""
    marks = text.translate(None, _OTHER_BYTES) if b'"' in text else b""
    return marks.count(b'"') > 2 * marks.count(b'""')


def unwrap_cells(text: bytes) -> bytes:
    """Put each record on one line, by moving the line breaks in its quoted cells to its end."""
    if not has_open_quote(text):
        return text

    def unwrap(record: re.Match[bytes]) -> bytes:
        line, breaks = re.subn(rb"\r?\n", b" ", record[0])
        return line + b"\n" * breaks

    quoted = rb'(?<![^\s,;|])"(?:[^"]++|"")*+"(?![^\s,;|])'  # from one delimiter to another
    unquoted_comment = rb'(?!")' + COMMENT.encode()
    record = rb'(?m)^(?=.*")(?!%b)(?:%b|[^"\n]++|")++' % (unquoted_comment, quoted)
    return re.sub(record, unwrap, text)


def unquote_lines(text: bytes, notes: list[str]) -> bytes:
    """Undo a spreadsheet's saving of each whole line as one quoted cell."""
    whole = re.compile(rb'^"((?:[^"\n]|"")*)"[;,\t]*\r?$', re.MULTILINE)
    head = [line for line in text[:20_000].splitlines()[:200] if re.search(rb"[,;\t]", line)]
    inside = [found[1].decode(errors="replace") for line in head if (found := whole.match(line))]
    if len(inside) < 0.9 * len(head) or all(map(is_value, inside)):  # "1,5" is one number
        return text
    notes.append("Each line was quoted as one cell, and was split again.")
    return whole.sub(lambda line: line[1].replace(b'""', b'"'), text)


def without_arena_preamble(text: bytes) -> bytes:
    """Blank out the lines such as "Options: YDT 5" above the times and values of an export."""
    pair = rb"[-+\d.eE]+(?:[ \t,;]+[-+\d.eE]+)?[ \t,;]*\r?\n"
    found = re.search(rb"\n(?:[ \t]*%b){4}" % pair, text[:2000])
    above = text[: found.start()].rstrip().split(b"\n") if found else []
    labelled = any(re.match(rb"\W*(Project|Data \w+|Run date|Options) ?:", line) for line in above)
    if not found or not labelled:
        return text
    heading = above[-1] if re.fullmatch(rb"[^\d:]+", above[-1]) else b""
    return b"\n" * text.count(b"\n", 0, found.start()) + heading + text[found.start() :]


def refuse_netlogo_spreadsheet(text: bytes) -> None:
    """Refuse the layout that has a run in each column, below rows of settings and summaries."""
    if re.search(rb'(?m)^"?\[run number\]"?[,;\t]"?\d+"?[,;\t\r\n]', text[:2000]):
        raise ValueError(
            'it is the "spreadsheet" output of BehaviorSpace in NetLogo, which mixes settings, '
            'summaries and results. Run the experiment again with "table" output, and analyse '
            "that file."
        )


def one_table(text: bytes, header: int | None, notes: list[str]) -> bytes:
    """Blank out all but one table of a report: the one at line `header`, or else the likeliest."""
    if not re.search(rb"\n[\s,;]*\n", text.rstrip()):
        return text
    lines = text.decode().split("\n")
    rows = [_cells(line) for line in lines]
    tables = _tables(rows)
    if len(tables) < 2:
        return text
    ends = [first for first, _ in tables[1:]] + [len(lines)]
    spans = {heading: range(first, end) for (first, heading), end in zip(tables, ends, strict=True)}

    def merit(heading: int) -> tuple[bool, int]:
        numbered = bool(names.matching(names.REPLICATION, rows[heading]))
        return numbered, sum(is_value(cell) for i in spans[heading] for cell in rows[i])

    chosen = max(spans, key=merit) if header is None else header - 1
    if chosen not in spans:
        return text
    alike = [heading for heading in spans if rows[heading] == rows[chosen]]
    if others := [heading + 1 for heading in spans if heading not in alike]:
        notes.append(
            f"Read the table at line {chosen + 1}; --header chooses another, at {others[:10]}."
        )
    kept = {i: lines[i] for heading in alike for i in spans[heading]}
    titles = [
        next((lines[i] for i in reversed(range(spans[h].start, h)) if rows[i]), "") for h in alike
    ]
    if len(alike) > 1 and all(titles):  # a table for each scenario or run: its title is a column
        mark, kept = _mark(lines[chosen]), {}
        for heading, title in zip(alike, titles, strict=True):
            cell = '"' + title.strip(" \r\t,;").replace('"', "'") + '"'
            kept |= {
                i: cell + mark + lines[i]
                for i in range(heading + 1, spans[heading].stop)
                if rows[i]
            }
        kept[alike[0]] = "table" + mark + lines[alike[0]]
    return "\n".join(kept.get(i, "") for i in range(len(lines))).encode()


def _mark(line: str) -> str:
    return next((mark for mark in "\t;|," if mark in line), " ")


def _cells(line: str) -> list[str]:
    if re.match(COMMENT, line) or not re.search(r"\w", line):
        return []
    cells = next(csv.reader([line.strip()[:10_000]], delimiter=_mark(line)))
    return [cell.strip() for cell in cells if cell.strip()]


def _tables(rows: list[list[str]]) -> list[tuple[int, int]]:
    """Return each table's first line and its heading: after a gap, names above as many values."""
    live = [i for i, row in enumerate(rows) if row]
    tables: list[tuple[int, int]] = []
    first: int | None = 0
    for above, below in pairwise(live):
        heading, row = rows[above], rows[below]
        if first is None and not rows[above - 1]:
            first = above
        if not all(map(is_text, heading)):
            first = None if tables else first  # the first table may follow any preamble
        elif first is not None and any(map(is_value, row)) and abs(len(heading) - len(row)) < 2:
            tables.append((first, above))
            first = None
    return tables
