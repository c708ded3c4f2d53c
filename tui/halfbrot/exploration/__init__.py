"""The interactive explorer without Textual: keys go in, and frames and status text come out."""
