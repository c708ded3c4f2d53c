"""Readers for the files of Fractint and of its successor, Iterated Dynamics.

- A .par file holds entries. Each is a named list of `key=value` items that describes one picture.
- A .frm file holds named formulas in Fractint's own language. A .par can hold formulas too.
- A .map file holds a palette of up to 256 colours.

`entries.read_entry` converts an entry to a view (halfbrot's own description of a picture), with the
help of the other modules.
"""
