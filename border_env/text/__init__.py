"""Text that people typed: tidied, looked up, corrected, and made safe to show."""
