"""What steers the axles, and what senses the path for it."""
