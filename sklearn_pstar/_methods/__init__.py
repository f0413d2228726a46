"""One file or folder for each way to estimate."""
