"""What the user describes: the board file, its checks and its libraries."""
