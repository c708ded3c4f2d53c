"""The widgets of the main screen: the picture, the panel beside it, and the bars under it."""
