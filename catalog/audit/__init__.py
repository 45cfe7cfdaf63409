"""What made a file, whether it is still so, and making it again."""
