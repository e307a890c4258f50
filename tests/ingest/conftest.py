import pytest

from windloom.errors import InputError
from windloom.ingest.files import read_file
from windloom.ingest.options import ReadOptions


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as a file whose name gives no hint of its format."""

    def read(content, kind=None, stations=(), name="upload", **options):
        path = tmp_path / "spooled"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_file(path, kind, ReadOptions(**options), stations, name)

    return read


@pytest.fixture
def refusal(read):
    """The message with which `read` refuses."""

    def refusal(*arguments, error=InputError, **options):
        with pytest.raises(error) as caught:
            read(*arguments, **options)
        return str(caught.value)

    return refusal


@pytest.fixture(params=[None, 64], ids=["one block", "many blocks"])
def blocks(request, monkeypatch):
    """Runs a test twice, to show that the result does not depend on where blocks end."""
    if request.param:
        monkeypatch.setattr("windloom.ingest.tables.formats.text.BLOCK_BYTES", request.param)
