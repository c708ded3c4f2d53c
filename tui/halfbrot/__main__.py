import sys

from halfbrot.cli import main

sys.exit(main())
