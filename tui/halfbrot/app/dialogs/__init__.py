"""The dialogs that open over the picture."""
