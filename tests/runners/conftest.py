import functools

import pytest

from tests.runners.commands import call


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def foodweb(capsys):
    return functools.partial(call, capsys)
