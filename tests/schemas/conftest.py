import pytest
import xlsxwriter

from agreeable_schemas import Firm, InputError, Link, Network


@pytest.fixture
def save(tmp_path):
    def save(name, content, encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save


@pytest.fixture
def save_workbook(tmp_path):
    def save_workbook(sheets, corner=(0, 0)):
        path = tmp_path / "book.xlsx"
        with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd"}) as book:
            for name, rows in sheets.items():
                sheet = book.add_worksheet(name)
                for at, row in enumerate(rows):
                    sheet.write_row(corner[0] + at, corner[1], row)
        return path

    return save_workbook


@pytest.fixture
def refusal():
    """The message with which a call refuses its input."""

    def refusal(function, *arguments, **keywords):
        with pytest.raises(InputError) as caught:
            function(*arguments, **keywords)
        return str(caught.value)

    return refusal


@pytest.fixture
def arcs():
    def arcs(network):
        ends = zip(network.source, network.target, strict=True)
        return [(network.ids[source], network.ids[target]) for source, target in ends]

    return arcs


@pytest.fixture
def mill():
    """The network that most of the sample files describe."""
    firms = [Firm("Café", 1250.5, 2000, public=True), Firm("Mill", 10, 20)]
    return Network.of(firms, [Link("Café", "Mill", 5.25)])
