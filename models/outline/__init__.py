"""The ground that the body covers, and how near it comes to things."""
