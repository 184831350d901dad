"""What every coupling starts from: the frequencies that the data holds, and white series."""
