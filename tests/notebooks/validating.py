"""Adds the probe to nbval's run of each chapter, so that the chapter is run only once for both."""

import json
import re

import pytest
from nbval.plugin import IPyNbFile

from tests.notebooks.probing import START


class Chapter(IPyNbFile):
    def setup(self):
        super().setup()
        self.run(START)

    def collect(self):
        yield from super().collect()
        yield Probe.from_parent(self, name="sliders, figures and marking")

    def run(self, code):
        printed = []
        reply = self.kernel.kc.execute_interactive(
            code,
            store_history=False,
            timeout=600,
            output_hook=lambda message: printed.append(message["content"].get("text", "")),
        )
        assert reply["content"]["status"] == "ok", "\n".join(reply["content"]["traceback"])
        return "".join(printed)


class Probe(pytest.Item):
    def runtest(self):
        found = json.loads(self.parent.run("_watch.report(timed=False)"))
        assert found["panels"] > 0 or self.path.stem == "18_review"
        assert found["idle_sliders"] == found["clipped"] == []
        assert found["peak_mb"] is None or found["peak_mb"] < 700
        source = "\n".join(cell.source for cell in self.parent.nb.cells)
        assert found["solved"] == len(re.findall(r"^\w+\.check\(", source, re.MULTILINE)) > 0
        assert found["accepted_wrongly"] == found["touched_by_solutions"] == []

    def reportinfo(self):
        return self.path, 0, self.name
