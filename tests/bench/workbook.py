"""Writes a register table as a workbook. Arguments: `PATH ROWS`."""

import sys

from openpyxl import Workbook


def write(path: str, rows: int) -> None:
    """Alternate rows are holding and input registers."""
    book = Workbook(write_only=True)
    sheet = book.create_sheet("Registers")
    sheet.append(["Signal Name", "Table", "Address", "Data Type", "Scale", "Unit"])
    for row in range(rows):
        table = ("holding", "input")[row % 2]
        sheet.append([f"Point {row}", table, row // 2, "INT16", 0.1, "V"])
    book.save(path)


if __name__ == "__main__":
    write(sys.argv[1], int(sys.argv[2]))
