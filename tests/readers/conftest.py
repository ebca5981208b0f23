import pytest

from foodweb_jax import FileWeb


@pytest.fixture
def read(tmp_path):
    def read(content, name="web.csv", **keys):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return FileWeb(path=tmp_path / name, **keys)

    return read
