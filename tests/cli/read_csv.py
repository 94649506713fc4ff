"""Prints the cells of the CSV file on standard input, one a line, as a spreadsheet would split them."""
import csv
import io
import sys

text = sys.stdin.buffer.read().decode("utf-8-sig")
for row in csv.reader(io.StringIO(text, newline=""), delimiter=sys.argv[1]):
    for cell in row:
        sys.stdout.buffer.write(f"[{cell}]\n".encode())
