import pytest

import simout


@pytest.fixture
def read(tmp_path):
    """Analyse text or bytes as a file; " / " stands for a line break."""

    def analyse(content, **options):
        path = tmp_path / "output.csv"
        path.write_bytes(
            content if isinstance(content, bytes) else content.replace(" / ", "\n").encode()
        )
        return simout.analyze(path, **options)

    return analyse
