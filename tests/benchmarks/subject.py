"""The view and the window that every benchmark uses."""

REAL, IMAG = "-0.743643887037151", "0.131825904205330"
ZOOM, ITERATIONS = 43478, 1000
COLUMNS, ROWS = 200, 50

OPTIONS = [f"--center={REAL},{IMAG}", f"--zoom={ZOOM}", f"--iterations={ITERATIONS}"]
PEER_OPTIONS = [f"-x={REAL}", f"-y={IMAG}", "-z=1e6", f"-i={ITERATIONS}"]
