import pytest

from reservesim.inputs import ReadOptions, read_table


@pytest.fixture
def saved(tmp_path):
    """Write text or bytes to a file and give its path."""

    def save(content, name="data.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save


@pytest.fixture
def table(saved):
    return lambda content, **options: read_table(saved(content), ReadOptions(**options))


@pytest.fixture
def column(table):
    """A table with these cells in one column, beside a column of names."""

    def build(*cells, header="x", separator=";", **options):
        rows = [f'n{i}{separator}"{cell}"' for i, cell in enumerate(cells)]
        return table("\n".join([f"name{separator}{header}", *rows]), **options)

    return build
