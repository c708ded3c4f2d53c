"""Times calls of the public functions, a line of JSON for each. It runs under any release."""

import json
import sys
import time

import numpy as np

import halfbrot

for line in sys.stdin:
    function, options, size, path = json.loads(line)
    view = halfbrot.View(**options)
    started, cpu = time.perf_counter(), time.process_time()
    result = getattr(halfbrot, function)(view, size)
    seconds = time.perf_counter() - started, time.process_time() - cpu
    if path:
        np.save(path, result)
    print(json.dumps(seconds), flush=True)
