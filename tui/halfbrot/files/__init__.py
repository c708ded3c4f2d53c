"""All that halfbrot reads or stores: views, bookmarks, settings, themes, tours and pictures."""
