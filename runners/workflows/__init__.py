"""What each command does, from its words to its last line."""
