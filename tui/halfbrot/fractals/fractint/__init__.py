"""The colouring, symmetry and settings of Fractint, a program whose files halfbrot can open."""
