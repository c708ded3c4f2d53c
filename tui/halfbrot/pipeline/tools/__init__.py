"""The explorer's tools, each of which measures the picture and reports in a panel beside it."""
