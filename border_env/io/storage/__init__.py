"""What is kept on disk: atomic writes, the folders of long jobs, and saved games."""
