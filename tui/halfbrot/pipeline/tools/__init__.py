"""What reports in a panel beside the picture."""
