"""Time and memory of reading large logs, beside the csv module alone, how soon a limit refuses a file,
and the memory that a file at a limit would take.

Run as `python -m benchmarks.reading [DATA]`. With a data folder, its real networks are timed too.
"""

import argparse
import csv
import logging
import random
import resource
import sys
import time
import zipfile
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from datetime import datetime, timedelta
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

from lightloom.formats.demands import read_demands, read_log
from lightloom.formats.networks import read_network
from lightloom.formats.options import ReadOptions
from lightloom.network.errors import InputError
from lightloom.network.limits import MAX_DOCUMENT_BYTES, MAX_FIBRES, MAX_FILE_BYTES, MAX_REQUESTS
from lightloom.network.model.spectrum import Spectrum

NETWORK = "sndlib/germany50"
SPECTRUM = Spectrum(320, flex=True)
SHARE_OF_LIMIT = 1 / 32


def plain_log(rows: int) -> Iterator[str]:
    generator, nodes = random.Random(0), read_network(NETWORK).nodes
    yield "period,source,target,holding\n"
    for row in range(rows):
        source, target = generator.sample(nodes, 2)
        yield f"{row // 1000 + 1},{source},{target},{generator.randint(1, 50)}\n"


def dated_log(rows: int) -> Iterator[str]:
    """The hardest ordinary log: day-first times and decimal commas, with nearly every value distinct."""
    generator, nodes = random.Random(0), read_network(NETWORK).nodes
    yield "date;source;target;holding\n"
    for row in range(rows):
        source, target = generator.sample(nodes, 2)
        moment = datetime(2027, 1, 13) + timedelta(seconds=37 * row)
        yield f"{moment:%d/%m/%Y %H:%M:%S};{source};{target};{generator.uniform(1, 50):.6f}\n".replace(".", ",")


def split_only(path: Path) -> None:
    with path.open(newline="") as stream:
        list(csv.reader(stream, delimiter=";" if path.stem == "dated_log" else ","))


def read_whole(path: Path) -> None:
    options = ReadOptions(period_length="1 day" if path.stem == "dated_log" else None)
    read_log(path, read_network(NETWORK), SPECTRUM, options)


def measure(work: Callable[[Path], object], path: Path) -> tuple[float, float]:
    """CPU seconds, and the peak megabytes of the process."""
    logging.disable()
    start = time.process_time()
    work(path)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return time.process_time() - start, peak / (1e6 if sys.platform == "darwin" else 1e3)


def report_logs(folder: Path) -> None:
    print("| Log (target for a million rows: 10 s, 500 MB) | Rows | Seconds | MB | csv alone, seconds | MB |")
    print("|---|---|---|---|---|---|")
    # A fresh process for each measurement keeps the peaks apart.
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for lines in (plain_log, dated_log):
            for rows in (250_000, 1_000_000):
                path = folder / f"{lines.__name__}.csv"
                with path.open("w") as stream:
                    stream.writelines(lines(rows))
                figures = (pool.submit(measure, work, path).result() for work in (read_whole, split_only))
                cells = " | ".join(f"{seconds:.2f} | {megabytes:.0f}" for seconds, megabytes in figures)
                print(f"| {lines.__name__} | {rows:,} | {cells} |")


def report_refusals(folder: Path) -> None:
    network, over = read_network(NETWORK), MAX_FIBRES // 2 + 1

    def demands(path: Path) -> object:
        return read_demands(path, network, SPECTRUM)

    node_link = '{"directed": false, "nodes": [], "links": [' + '{"source": 0, "target": 1},' * over + "{}]}"
    cases: dict[str, tuple[str, Callable[[Path], object]]] = {
        "link table": ("source,target\n" + "A,B\n" * over, read_network),
        "edge list": (f"2 {over}\n" + "0 1\n" * over, read_network),
        "GML": ("graph [\n" + "edge [ source 0 target 1 ]\n" * over + "]", read_network),
        "node-link JSON": (node_link, read_network),
        "count": ("source,target,count\nUlm,Kiel,1e12\n", demands),
        "rows": ("source,target\n" + "Ulm,Kiel\n" * (MAX_REQUESTS + 1), demands),
    }
    print("\n| Just past a limit (target: 1 s) | Seconds |\n|---|---|")
    for name, (text, read) in cases.items():
        path = folder / "large"
        path.write_text(text)
        start = time.process_time()
        try:
            read(path)
            print(f"| {name} | not refused |")
        except InputError as error:
            print(f"| {name} | {time.process_time() - start:.2f}{'' if 'limit' in str(error) else f' ({error})'} |")


def repeated(opening: str, piece: str, size: int, closing: str = "") -> str:
    """Text of about this size, with a number that counts up wherever `piece` has `@`."""
    count = size // len(piece.replace("@", "1000000"))
    return opening + "".join(piece.replace("@", str(1_000_000 + each)) for each in range(count)) + closing


def write_workbook(path: Path, size: int) -> None:
    """A cell takes the fewest bytes when it has no address and no type."""
    import openpyxl

    names = "".join(f'<c t="str"><v>{name}</v></c>' for name in ("source", "target", "gbps"))
    row = '<row><c t="str"><v>Ulm</v></c><c t="str"><v>Kiel</v></c><c><v>1.@</v></c>' + "<c><v>@</v></c>" * 9 + "</row>"
    opening = f'<worksheet xmlns="{openpyxl.xml.constants.SHEET_MAIN_NS}"><sheetData><row>{names}</row>'
    openpyxl.Workbook().save(empty := path.with_suffix(".xlsx"))
    with zipfile.ZipFile(empty) as model, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in model.namelist():
            is_sheet = name.endswith("sheet1.xml")
            archive.writestr(
                name, repeated(opening, row, size, "</sheetData></worksheet>") if is_sheet else model.read(name)
            )


def read_or_refuse(path: Path) -> None:
    with suppress(InputError):
        read_demands(path, read_network(NETWORK), SPECTRUM)


def report_memory(folder: Path) -> None:
    """Files with as many values in as few bytes as their format allows."""
    texts = {
        "Table, every value distinct": (MAX_FILE_BYTES, "source,target,gbps,note\n", f"Ulm,Kiel,1.@,{'@' * 9}abc\n"),
        "Table of 100 very long lines": (MAX_FILE_BYTES, "source,target\n", f"Ulm,Kiel{',ab' * 26_000}\n"),
        "JSON of empty lists": (MAX_DOCUMENT_BYTES, '{"links": [', "[],", "[]]}"),
        "XML of empty elements": (MAX_DOCUMENT_BYTES, "<graphml>", "<a/>", "</graphml>"),
        "GML of empty lists": (MAX_DOCUMENT_BYTES, "graph [\n", "a[]", "]"),
        "Workbook, every value distinct": (MAX_FILE_BYTES,),
    }
    print(
        "\n| File (target: 8,000 MB at the limit) | Its MB | MB to read it | Scaled to the limit |\n|---|---|---|---|"
    )
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        _, base = pool.submit(measure, read_or_refuse, folder / "absent").result()
        for name, (limit, *parts) in texts.items():
            path, size = folder / "large", int(limit * SHARE_OF_LIMIT)
            if parts:
                path.write_text(repeated(*parts[:2], size, *parts[2:]))
            else:
                write_workbook(path, size)
            _, peak = pool.submit(measure, read_or_refuse, path).result()
            print(f"| {name} | {size / 1e6:.0f} | {peak:.0f} | {base + (peak - base) / SHARE_OF_LIMIT:,.0f} |")


def report_networks(data: Path) -> None:
    names = [row["file"] for row in csv.DictReader((data / "expected.csv").read_text().splitlines())]
    seconds = {name: measure(read_network, data / name)[0] for name in names}
    slowest = max(seconds, key=seconds.__getitem__)
    print(f"\n{len(names)} real files in {sum(seconds.values()):.2f} s; {slowest} took {seconds[slowest]:.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, help="the folder that holds expected.csv")
    data = parser.parse_args().data
    logging.disable()
    with TemporaryDirectory() as folder:
        report_logs(Path(folder))
        report_memory(Path(folder))
        report_refusals(Path(folder))
    if data:
        report_networks(data)


if __name__ == "__main__":
    main()
