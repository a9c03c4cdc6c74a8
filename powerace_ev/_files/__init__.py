"""Files as such: reading text, writing results, and what a user can say about a table."""
