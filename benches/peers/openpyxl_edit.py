"""Usage: FILE OUT SHEET CELL VALUE RUNS. Changes one cell with openpyxl."""

import sys
import time

import openpyxl

file, out, sheet, cell, value, runs = sys.argv[1:]
for _ in range(int(runs)):
    start = time.perf_counter()
    book = openpyxl.load_workbook(file)
    book[sheet][cell] = float(value)
    book.save(out)
    print("seconds", time.perf_counter() - start)
    del book
