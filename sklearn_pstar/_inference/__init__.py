"""What a paper needs around an estimate."""
