"""What is worked out from a user's measured log: ride comfort, and each car's mass."""
