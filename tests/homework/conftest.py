from types import SimpleNamespace

import pytest

from simout.publishing.homework import exam, sheets

collect_ignore = ["stored"]  # its notebooks are submissions, which nbval would take for chapters


@pytest.fixture(scope="module", autouse=True)
def same_secret():
    """Give the same numbers in every run, since two students' answers can agree by chance."""
    with pytest.MonkeyPatch.context() as patch:
        for module in sheets, exam:
            patch.setattr(
                module, "secrets", SimpleNamespace(token_hex=lambda _: "0123456789abcdef")
            )
        yield
