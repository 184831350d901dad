"""What the analyses return: values that cannot be changed."""
