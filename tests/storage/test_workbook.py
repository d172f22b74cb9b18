import io
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd

from loadfolio.storage.workbook import workbook_bytes


def test_ids_stay_text_and_numbers_stay_numbers():
    ids = ["=1+1", "007", "http://example.com", "{=SUM(A1)}"]
    month = pd.Timestamp("2024-07-01", tz="Europe/Berlin")
    frame = pd.DataFrame({"=id": ids, "price": [1.5, np.nan, np.inf, -2.0], "month": month})
    sheet = openpyxl.load_workbook(io.BytesIO(workbook_bytes({"Prices": frame})))["Prices"]
    assert [(cell.value, cell.data_type, cell.hyperlink) for cell in sheet["A"]] == [
        (text, "s", None) for text in ["=id", *ids]
    ]
    assert [cell.value for cell in sheet["B"][1:]] == [1.5, None, None, -2.0]
    assert sheet["C2"].value == datetime(2024, 7, 1)
