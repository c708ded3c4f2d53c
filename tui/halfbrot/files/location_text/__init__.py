"""Reading a location that was shared as text, in a post, a mail or a chat.

`command` reads a halfbrot command line, `links` the address of a web viewer, and `labels` labelled
numbers among other words. `files/imports.py` tries them in turn. The text is only ever data:
nothing in it is run, and no address is fetched.
"""
