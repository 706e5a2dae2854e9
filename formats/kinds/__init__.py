"""Each kind of table that is read, declared once: its columns, their other headings, their units and meanings."""
