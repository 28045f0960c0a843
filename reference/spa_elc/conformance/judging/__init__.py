"""Following an answer through the listing, until the two part."""
