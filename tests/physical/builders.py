"""A small ring with lengths, and its files."""

from lightloom import Network

LINKS = [("A", "B", 100), ("B", "C", 200), ("C", "D", 300), ("D", "A", 400)]
RING = Network.from_links(LINKS, symmetric=True)
MODES = "name,gbps,slots,reach_km,cost\nlong,100,4,2000,1\nshort,400,6,350,3\n"


def saved(folder, **texts):
    """Writes each text as a CSV file, and gives the paths by name."""
    for name, text in texts.items():
        (folder / f"{name}.csv").write_text(text, "utf-8")
    return {name: folder / f"{name}.csv" for name in texts}
