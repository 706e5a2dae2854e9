"""Edited copies of a trace."""

import shutil

import h5py

from lightloom.traces.store import hdf5_reading
from lightloom.traces.store.checksum import Checksum
from lightloom.traces.store.layout import GROWING_TABLES


def edited(trace, folder, change, seal=True):
    """With `seal` the copy gets a fresh checksum, so that another check must find the edit."""
    path = shutil.copy(trace.path, folder / "edited.h5")
    with h5py.File(path, "r+") as file:
        change(file)
        if seal:
            found = hdf5_reading.attributes(file)
            checksum = Checksum({key: found[key] for key in trace.header.attributes()}, hdf5_reading.fixed_tables(file))
            for table in GROWING_TABLES:
                cursor = hdf5_reading.Cursor(file, table)
                checksum.add({table: cursor.take(cursor.remaining)})
            file.attrs["checksum"] = checksum.hexdigest()
    return path


def put(name, row, value):
    def change(file):
        place = row(file) if callable(row) else row
        file[name][place] = value(file[name][place]) if callable(value) else value

    return change
