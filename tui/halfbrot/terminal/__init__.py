"""Terminal input and output: escape sequences, capability detection and pacing for slow links."""
