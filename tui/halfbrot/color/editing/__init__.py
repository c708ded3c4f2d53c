"""Making gradients: colours by lightness, chroma and hue, a gradient being edited, random ones."""
