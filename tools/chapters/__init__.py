"""What a chapter's notebook means, and how it is run, checked and converted."""
