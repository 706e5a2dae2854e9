"""The exact answer to one question: a demand's cheapest ways to be served at given prices."""
