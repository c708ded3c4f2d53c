"""The formula engine: one cached kernel that iterates any formula, given to it as bytecode."""
