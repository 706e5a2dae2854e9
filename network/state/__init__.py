"""The one state of a run, and the tables of changes through which alone it changes."""
