from halfbrot.cli import run

run()
