"""From a person's table to their answer. The upload form and the data lab only draw it.

`page.fill` is the way in. It opens the file (`source`, `guess`) and asks what the table means
(`questions`). The answers are a `Request`. It reads the rows for that (`rows`, `groups`,
`misreadings`), tests one pair (`analysis`) or many (`panel`), and returns what to show (`report`,
`parts`). All of it needs NumPy alone, and openpyxl for a workbook.
"""
