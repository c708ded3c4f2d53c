"""Low-level file access: atomic writes, text in any encoding, and versioned TOML."""
