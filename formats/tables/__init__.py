"""Tables in text files and workbooks: their cells, their header, and the rows that count."""
