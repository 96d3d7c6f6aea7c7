import pytest

from core.files.sweeps import read_sweep


@pytest.fixture
def read(tmp_path):
    """Reads a file with this content, in which ` / ` stands for a line break."""

    def read(content, name="data.s1p", options=""):
        if isinstance(content, str):
            content = (content.replace(" / ", "\n") + "\n").encode("utf-8")
        (tmp_path / name).write_bytes(content)
        return read_sweep(tmp_path / name, options)

    return read
