import pytest

from tests.hosts.interpreted_excel import InterpretedExcel


@pytest.fixture(scope="session")
def loaded_excel():
    """Parsing the VBA takes a second, so it is done once."""
    return InterpretedExcel()


@pytest.fixture
def excel(loaded_excel):
    loaded_excel.reset()
    return loaded_excel
